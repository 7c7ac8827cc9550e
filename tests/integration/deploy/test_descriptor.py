"""scripts/descriptor, on a copy of the protos."""

import shutil

from cluster import ROOT
from engine import attempt, run


def test_a_field_may_be_added_but_once_released_not_removed(checkout):
    run(ROOT / "scripts/tool", "buf", "--version")
    (checkout / "build").mkdir()
    (checkout / "build/tools").symlink_to(ROOT / "build/tools")
    shutil.copytree(ROOT / "proto", checkout / "proto")
    script = checkout / "scripts/descriptor"
    proto = checkout / "proto/shardmeans/v1/job.proto"
    released = proto.read_text()

    proto.write_text(released.replace("message Job {", "message Job {\n  string note = 999;"))
    run(script, "check")
    run(script, "update")
    proto.write_text(released)
    for action in ("update", "check"):
        done = attempt(script, action)
        assert done.returncode == 1 and '"999"' in done.stdout
