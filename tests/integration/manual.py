"""Follows a page of the manual as a reader would, and checks what the page says is printed."""

import dataclasses
import re

from cluster import ROOT

TUTORIALS = sorted((ROOT / "docs/tutorials").glob("*.md"))
_BLOCK = re.compile(r"^(<!-- not run -->\n)?```(\w+)\n(.*?)^```", re.M | re.S)
_SITE = re.compile(r"^ +\d+  \S.*?(?=  )", re.M)  # The start of a row in a summary's table.


@dataclasses.dataclass
class Step:
    script: str  # For Bash.
    shown: str = ""  # What the page shows of its standard output.


def steps(text):
    """Each `sh` or `python` block is a step, and a `text` block shows what the last one prints."""
    found = []
    for skipped, language, body in _BLOCK.findall(text):
        if skipped:
            continue
        if language == "text":
            found[-1].shown = body
        else:
            found.append(Step({"sh": body, "python": f"python3 - <<'END'\n{body}END\n"}[language]))
    return found


def _outline(output):
    """Its lines without what may differ between processors: numbers, order, sites and the time."""
    output = _SITE.sub("0 site", output)
    lines = (" ".join(re.sub(r"-?\d[\d,.e+-]*", "0", line).split()) for line in output.splitlines())
    return {line for line in lines if not line.startswith("work ")}


def follow(text, shell):
    """Runs each step with `shell`, which returns a script's standard output."""
    for step in steps(text):
        printed = shell(step.script)
        assert _outline(step.shown) <= _outline(printed), f"{step.script}\nprints\n{printed}"
