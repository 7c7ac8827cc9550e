"""scripts/make-secrets."""

import pytest

from engine import attempt, run


def test_the_certificate_names_the_given_hosts_and_no_other(checkout):
    run(checkout / "scripts/make-secrets", "cluster.example", "192.0.2.7", "2001:db8::7")
    secrets = checkout / "deploy/secrets"

    def verifies(certificate, *check):
        return attempt("openssl", "verify", "-CAfile", "ca.crt", *check, certificate,
                       cwd=secrets).returncode == 0

    assert verifies("server.crt", "-verify_hostname", "cluster.example")
    assert verifies("server.crt", "-verify_ip", "192.0.2.7")
    assert verifies("server.crt", "-verify_ip", "2001:db8::7")
    assert not verifies("worker.crt", "-verify_hostname", "cluster.example")
    assert "CA:TRUE" not in run("openssl", "x509", "-text", "-in", secrets / "worker.crt")
    assert secrets.stat().st_mode & 0o077 == 0
    assert (secrets / "client.token").read_text() != (secrets / "cluster.token").read_text()


def test_secrets_are_never_overwritten(checkout):
    run(checkout / "scripts/make-secrets")
    key = (checkout / "deploy/secrets/ca.key").read_text()
    assert "remove it first" in attempt(checkout / "scripts/make-secrets").stderr
    assert (checkout / "deploy/secrets/ca.key").read_text() == key


@pytest.mark.parametrize("host", ["a,DNS:b", "host:7411", "--help", "1.2.3"])
def test_a_bad_host_leaves_nothing(checkout, host):
    done = attempt(checkout / "scripts/make-secrets", host)
    assert done.returncode == 1 and host in done.stderr
    assert not list(checkout.glob("deploy/secrets*"))
