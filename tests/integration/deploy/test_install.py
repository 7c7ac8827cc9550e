"""What `cmake --install` puts in place beside the programs."""

import re
import shlex

import pytest

from cluster import BIN
from engine import attempt, run

PROGRAMS = ["shardmeans", "shardmeans-server", "shardmeans-worker"]


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    run("cmake", "--install", BIN.parent, "--prefix", folder, "--component", "programs")
    return folder


@pytest.mark.parametrize("program", PROGRAMS)
def test_the_manual_page_holds_every_word_of_the_help(prefix, program):
    shown = attempt("man", "--warnings", "-l", prefix / f"share/man/man1/{program}.1.gz",
                    env={"LC_ALL": "C", "MANWIDTH": "100"})
    assert (shown.returncode, shown.stderr) == (0, "")
    helps = [run(prefix / "bin" / program, "--help")]
    if program == "shardmeans":
        helps += [run(prefix / "bin" / program, name, "--help") for name in ("fit", "workers")]
    expected = re.sub(r"(--memory SIZE|--threads N)=\S+( .iB)?", r"\1", " ".join(helps))
    assert set(expected.split()) - set(shown.stdout.split()) == {"Usage:"}


@pytest.mark.parametrize("line, expected", [
    ("shardmeans f", ["fit", "fetch"]),
    ("shardmeans --server host:1 wa", ["watch"]),
    ("shardmeans fit points.csv --ce", ["--centers", "--certify"]),
    ("shardmeans fit --method ", ["tuned", "paper", "both"]),
    ("shardmeans fit --format = c", ["csv"]),
    ("shardmeans jobs --ce", []),
    ("shardmeans fit --weights f", []),
    ("shardmeans fit f", []),
    ("shardmeans-server --state", ["--state-dir"]),
    ("shardmeans-worker --log-level o", ["off"]),
])
def test_completion(prefix, line, expected):
    """Where nothing is offered, Bash completes file names."""
    words = line.split(" ")
    offered = run("bash", "-c", f"""
        PATH={prefix}/bin:$PATH
        source {prefix}/share/bash-completion/completions/{words[0]}
        complete -p {words[0]} >/dev/null || exit
        COMP_WORDS=({shlex.join(words)}) COMP_CWORD={len(words) - 1}
        _shardmeans {shlex.join([words[0], words[-1], words[-2]])}
        echo "${{COMPREPLY[@]}}" """)
    assert sorted(offered.split()) == sorted(expected)
