"""What a row of the benchmarks finds, and its forms as JSON and as a Markdown table."""

import dataclasses
import datetime
import json
import os
import platform
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


def describe_machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}"


def show(value: float, unit: str = "") -> str:
    """Costs get five digits, and other numbers three or four."""
    if value >= 1e6 or 0 < value < 1e-3:
        text = re.sub(r"\.?0*e\+?(-?)0?", r"e\1", f"{value:.4e}")
    elif value >= 100:
        text = f"{value:,.0f}"
    else:
        text = f"{value:.3g}" if unit else f"{value:.4g}"
    return text + (unit if unit in ("", "×", "%") else f" {unit}")


@dataclass
class Figure:
    name: str
    value: float
    unit: str = ""
    goal: str = ""
    met: bool | None = None


@dataclass
class Bar:
    label: str
    value: float
    note: str = ""
    ours: bool = True
    scaled: bool = False  # Worked out from a shorter measurement.
    simulated: bool = False


@dataclass
class Outcome:
    title: str
    mode: str
    machine: str = field(default_factory=describe_machine)
    date: str = field(default_factory=lambda: datetime.date.today().isoformat())
    seconds: float = 0
    error: str = ""
    figures: list[Figure] = field(default_factory=list)
    bars: list[Bar] = field(default_factory=list)
    bar_unit: str = "s"
    reports: dict[str, Any] = field(default_factory=dict)  # The product's own, with their phases.

    def note(self, name: str, value: float, unit: str = "") -> None:
        self.figures.append(Figure(name, float(value), unit))

    def at_least(self, name: str, value: float, goal: float, unit: str = "") -> None:
        self._judge(name, value, unit, f"≥ {show(goal, unit)}", value >= goal)

    def at_most(self, name: str, value: float, goal: float, unit: str = "") -> None:
        self._judge(name, value, unit, f"≤ {show(goal, unit)}", value <= goal)

    def _judge(self, name: str, value: float, unit: str, goal: str, met: bool) -> None:
        # JSON takes neither NumPy's numbers nor its truth values.
        self.figures.append(Figure(name, float(value), unit, goal, bool(met)))


def table_lines(outcome: Outcome) -> list[str]:
    verdicts = {True: "met", False: "**missed**", None: ""}
    lines = [f"| **{outcome.title.rstrip('.')}** | | | |"]
    for figure in outcome.figures:
        lines.append(f"| {figure.name} | {show(figure.value, figure.unit)} | {figure.goal} | "
                     f"{verdicts[figure.met]} |")
    if outcome.error:
        lines.append(f"| {outcome.error} | | | **failed** |")
    return lines


def save(folder: Path, outcomes: dict[str, Outcome]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    records = {name: dataclasses.asdict(outcome) for name, outcome in outcomes.items()}
    (folder / "results.json").write_text(json.dumps(records, indent=1, ensure_ascii=False) + "\n")
    machines = " and ".join(sorted({outcome.machine for outcome in outcomes.values()}))
    lines = [f"Measured on {machines}.", "", "| | Measured | Goal | |", "|---|--:|--:|---|"]
    lines += (line for outcome in outcomes.values() for line in table_lines(outcome))
    (folder / "results.md").write_text("\n".join(lines) + "\n")


def load(folder: Path) -> dict[str, Outcome]:
    path = folder / "results.json"
    records = json.loads(path.read_text()) if path.exists() else {}
    for record in records.values():
        record["figures"] = [Figure(**figure) for figure in record["figures"]]
        record["bars"] = [Bar(**bar) for bar in record["bars"]]
    return {name: Outcome(**record) for name, record in records.items()}
