"""The row on how often nearby labels are the nearest center. Its docstring is its title."""

from bench import check
from bench.context import Context, Row, Work
from bench.results import Bar, Outcome

TOPICS = Work("topics", 1_000_000, 16_384)


def recall(context: Context, outcome: Outcome) -> None:
    """Nearby and exact labels for a million embeddings, 512 dimensions, k=16,384."""
    fits = {labels: context.timed_fit(TOPICS, labels=labels) for labels in ("nearby", "exact")}
    for labels, fit in fits.items():
        outcome.reports[labels] = fit.report
        outcome.note(f"With {labels} labels: time", fit.seconds, "s")
        outcome.note(f"With {labels} labels: cost", fit.report["cost"])
        outcome.bars.append(Bar(f"{labels} labels", fit.seconds))
    nearby = fits["nearby"]
    right, size = check.share_at_nearest(context.points(TOPICS), nearby.array("centers"),
                                         nearby.array("labels"))
    outcome.at_least(f"Nearby labels that are the nearest center, of {size:,} checked",
                     100 * right, 98, "%")
    outcome.at_most("Error of the reported label_agreement",
                    100 * abs(nearby.report["label_agreement"] - right), 1, "%")
    context.verify(TOPICS, fits["exact"], outcome)


ROWS: list[Row] = [recall]
