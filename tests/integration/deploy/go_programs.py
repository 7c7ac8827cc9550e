"""Kubernetes, CoreDNS and Compose version 2, built from the Go modules that orchestrators/ pins."""

import pathlib

from cluster import ROOT
from engine import run

SOURCES = pathlib.Path(__file__).with_name("orchestrators")
PROGRAMS = ROOT / "build/tools/orchestrators"
_PACKAGES = {"kubernetes": "./kubernetes", "coredns": "./coredns",
             "compose": "github.com/docker/compose/v2/cmd"}


def program(name):
    """Returns its path. The first build takes minutes, and needs Go 1.25 or later."""
    version = run("go", "list", "-m", "-f", "{{.Version}}", "k8s.io/kubernetes", cwd=SOURCES)
    # Without optimization and debug information, it compiles much sooner.
    run("go", "build", "-trimpath", "-buildvcs=false", "-gcflags=all=-N -l -dwarf=false",
        f"-ldflags=-s -w -X k8s.io/component-base/version.gitVersion={version}",
        "-o", PROGRAMS / name, _PACKAGES[name], cwd=SOURCES, env={"CGO_ENABLED": "0"})
    return PROGRAMS / name
