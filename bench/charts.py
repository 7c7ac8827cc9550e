"""Charts of the results as SVG: a panel of bars for each row."""

from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from bench.results import Outcome, show

CHARTS = {
    "headline": ("patches", "fashion"),
    "small-k": ("fashion-10", "fashion-100"),
    "kernel": ("kernel",),
    "memory": ("many-centers",),
    "scaling": ("two-workers", "ten-times", "rounds"),
    "pools": ("pool", "threads"),
    "simulator": ("loopback", "slow-links"),
}

OURS, THEIRS, FAINT_TEXT = "#1f6feb", "#9aa4af", "#57606a"
WIDTH_INCHES, LINE_INCHES = 8.6, 0.27
LABELS_PART = 0.25  # Of the width, left of the bars.
LONGEST_PART = 0.5  # Of the rest, which leaves room for the text after the longest bar.


def _draw_panel(axes: Any, outcome: Outcome) -> None:
    longest = max(bar.value for bar in outcome.bars)
    for place, bar in enumerate(outcome.bars):
        color = OURS if bar.ours else THEIRS
        axes.barh(place, bar.value, height=0.66, linewidth=0.8, edgecolor=color,
                  color="white" if bar.scaled or bar.simulated else color,
                  hatch="////" if bar.scaled else None)
        value = axes.annotate(show(bar.value, outcome.bar_unit), (bar.value, place), (5, 0),
                              textcoords="offset points", va="center", weight="bold")
        axes.annotate(bar.note, (1, 0.5), (7, 0), xycoords=value, textcoords="offset points",
                      va="center", color=FAINT_TEXT)
    axes.set_yticks(range(len(outcome.bars)), [bar.label for bar in outcome.bars])
    axes.set(xlim=(0, longest / LONGEST_PART), ylim=(len(outcome.bars) - 0.5, -0.5), xticks=[])
    axes.tick_params(length=0)
    axes.spines[["top", "right", "bottom"]].set_visible(False)


def _draw(path: Path, outcomes: list[Outcome]) -> None:
    lines = sum(len(outcome.bars) + 1.6 for outcome in outcomes) + 1.2
    figure = Figure(figsize=(WIDTH_INCHES, lines * LINE_INCHES))
    top = lines
    for outcome in outcomes:
        figure.text(0.015, (top - 1.25) / lines, outcome.title.rstrip("."), weight="bold", size=10)
        top -= len(outcome.bars) + 1.6
        box = LABELS_PART, top / lines, 1 - LABELS_PART, len(outcome.bars) / lines
        _draw_panel(figure.add_axes(box), outcome)
    footer = f"Measured on {' and '.join(sorted({outcome.machine for outcome in outcomes}))}."
    if any(bar.scaled for outcome in outcomes for bar in outcome.bars):
        footer += " Hatched bars are worked out from shorter measurements."
    if any(bar.simulated for outcome in outcomes for bar in outcome.bars):
        footer += " Hollow bars are simulated there."
    figure.text(0.015, 0.35 / lines, footer, color=FAINT_TEXT, size=8)
    figure.savefig(path, facecolor="white", metadata={"Date": None})


def draw_all(folder: Path, outcomes: dict[str, Outcome]) -> None:
    """Draws each chart for which there is a result."""
    with matplotlib.rc_context({"font.size": 9, "svg.hashsalt": "shardmeans"}):
        for chart, rows in CHARTS.items():
            if panels := [outcomes[row] for row in rows if row in outcomes and outcomes[row].bars]:
                _draw(folder / f"{chart}.svg", panels)
