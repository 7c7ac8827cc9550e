"""Installing on a Debian 12 that has only its required packages.

The tests marked `costly` repeat a long installation. They run when $COSTLY_TESTS is set.
"""

import json

import pytest

from cluster import ROOT
from engine import DATA, attempt, bare_debian, costly, run, unique_name

pytestmark = [pytest.mark.containers, pytest.mark.usefixtures("tag")]

MAIN_JOB = "shardmeans fit /data/images.gz -k 64 --workers 2 --effort fast --json"


def check_main_job(output):
    report = json.loads(output)
    assert (report["points"], report["dimensions"], report["centers"]) == (60000, 784, 64)


def test_the_package_installs_runs_and_is_removed(package):
    with bare_debian(f"--volume={package}:/shardmeans.deb:ro") as shell:
        shell("apt-get -qq update; apt-get -qq install --no-install-recommends /shardmeans.deb")
        check_main_job(shell(f"cd /tmp; {MAIN_JOB}", user="nobody"))
        shell("test -s /usr/share/man/man1/shardmeans.1.gz\n"
              "test -s /usr/share/bash-completion/completions/shardmeans")

        shell("apt-get -qq install --no-install-recommends systemd")
        units = "/usr/lib/systemd/system/shardmeans-"
        assert shell(f"systemd-analyze verify --man=no {units}*.service 2>&1") == ""
        # What the units would start, with others for systemd's folders of state and cache.
        check_main_job(shell(f"""
            cd /tmp
            for unit in {units}*.service; do
              env $(sed -n 's|%S|/tmp|; s|%C|/var/tmp|; s/^Environment=//p; s/^ExecStart=//p' \\
                $unit) &>/dev/null &
            done
            until shardmeans-server --probe ready; do sleep 0.1; ((SECONDS < 120)); done
            {MAIN_JOB} --server 127.0.0.1:7411
            kill $(jobs -p)""", user="nobody"))

        shell("apt-get -qq purge shardmeans")
        assert shell("find /usr /etc -name '*shardmeans*'") == ""


def compiler_cache():
    """Lends this machine's ccache. Its entries fit a clone with this path and locale."""
    def setting(name):
        return run("ccache", "--get-config", name)

    hash_dir = "CCACHE_HASHDIR" if setting("hash_dir") == "true" else "CCACHE_NOHASHDIR"
    return [f"--volume={setting('cache_dir')}:/ccache:ro", "--env=CCACHE_DIR=/ccache",
            "--env=CCACHE_READONLY=1", "--env=CCACHE_NOSTATS=1", "--env=CCACHE_TEMPDIR=/tmp/ccache",
            f"--env=CCACHE_BASEDIR={setting('base_dir')}", f"--env={hash_dir}=1",
            *(f"--env={name}" for name in ("LANG", "LC_ALL", "LC_CTYPE", "LC_MESSAGES"))]


@costly
@pytest.mark.parametrize("user", ["newcomer", "root"])
def test_the_quickstart_and_an_install_that_outlives_its_clone(user, tmp_path):
    origin = tmp_path / "origin.git"
    run("git", "clone", "--quiet", "--bare", "--no-local", ROOT, origin)
    with bare_debian(f"--volume={origin}:/origin.git:ro", *compiler_cache()) as shell:
        sudo = "" if user == "root" else "sudo"
        shell(f"apt-get -qq update; apt-get -qq install --no-install-recommends git {sudo}\n"
              "rm -r /var/lib/apt/lists/*")
        if sudo:
            shell(f"useradd -m {user}; echo '{user} ALL=NOPASSWD: ALL' >/etc/sudoers.d/{user}")
        shell(f"install -d -o {user} '{ROOT}'; cp -r /origin.git /srv; chown -R {user} /srv/*")

        shown = shell(f"git clone -q file:///srv/origin.git '{ROOT}'; cd '{ROOT}'\n"
                      "scripts/quickstart 2>&1", user)
        assert "shardmeans-out" in shown.rsplit("==>", 1)[1]
        report = json.loads(shell(f"cat '{ROOT}/shardmeans-out/report.json'", user))
        assert (report["points"], report["centers"]) == (60000, 1024)
        check_main_job(shell(f"cd '{ROOT}'; build/bin/{MAIN_JOB}", user))
        assert shell(f"find '{ROOT}' ! -user {user}; git -C '{ROOT}' status -s", user) == ""

        shell(f"cd '{ROOT}'; {sudo} cmake --install build", user)
        shell(f"rm -r '{ROOT}'")
        check_main_job(shell(f"cd; {MAIN_JOB}", user))


@costly
def test_the_image_builds_from_source():
    tag = unique_name()
    try:
        run(ROOT / "scripts/build-image", "--from-source", "--tag", tag)
        check_main_job(run("docker", "run", "--rm", "--pull=never", DATA, "--workdir=/tmp",
                           f"shardmeans:{tag}", *MAIN_JOB.split()))
    finally:
        attempt("docker", "rmi", f"shardmeans:{tag}", f"shardmeans-prometheus:{tag}")
