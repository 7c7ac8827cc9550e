"""Draws docs/images/words.svg, the picture of the tuned method's words.

It imitates the method in NumPy on a small input, and measures nothing.
"""

from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import numpy.typing as npt
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull
from sklearn.cluster import KMeans

Array = npt.NDArray[Any]

POINTS, PIVOTS, CENTERS, SHARE, COPIES = 2400, 12, 36, 14, 3
BLUE, RED, GRAY, PALE = "#1f6feb", "#cf222e", "#57606a", "#c9d1d9"


def _means(points: Array, count: int) -> tuple[Array, Array]:
    model = KMeans(count, n_init=3, random_state=0).fit(points)
    return model.cluster_centers_, model.labels_


def _outline(axes: Any, points: Array, **style: Any) -> None:
    axes.fill(*points[ConvexHull(points).vertices].T, **style)


def _name(axes: Any, word: str, at: Array, place: tuple[float, float]) -> None:
    axes.annotate(word, at, place, textcoords="axes fraction", ha="center", va="center",
                  bbox={"facecolor": "white", "edgecolor": "none", "pad": 1.5},
                  arrowprops={"arrowstyle": "-", "color": "black", "linewidth": 0.7, "shrinkB": 3})


def draw(path: Path) -> None:
    points = np.random.default_rng(3).random((POINTS, 2))
    pivots, cells = _means(points, PIVOTS)
    centers = _means(points, CENTERS)[0]
    chosen = int(np.linalg.norm(pivots - 0.5, axis=1).argmin())
    own, pivot = points[cells == chosen], pivots[chosen]
    summary, tiles = _means(own, SHARE)
    routes = np.linalg.norm(centers[:, None] - pivots, axis=2).argsort(axis=1)[:, :COPIES]
    in_halo = (routes == chosen).any(axis=1)

    figure = Figure(figsize=(8.6, 4.6))
    whole, close = figure.subplots(1, 2)
    for axes, title in ((whole, "The input, divided into cells"), (close, "One cell, enlarged")):
        axes.set(xticks=[], yticks=[], aspect="equal", title=title)
        axes.scatter(*points.T, s=2, color=PALE, linewidths=0)
        axes.scatter(*own.T, s=4, color=GRAY, linewidths=0)
        for cell in range(PIVOTS):
            _outline(axes, points[cells == cell], fill=False, edgecolor=GRAY, linewidth=0.6)
        axes.scatter(*pivots.T, marker="+", s=70, color="black", zorder=4)
    _outline(whole, own, color=BLUE, alpha=0.15)
    corner = int(np.linalg.norm(pivots - (0, 1), axis=1).argmin())
    _name(whole, "pivot", pivots[corner], (0.12, 0.97))
    _name(whole, "cell: the points nearest to one pivot", pivot - (0, 0.07), (0.5, 0.02))

    for tile in range(SHARE):
        _outline(close, own[tiles == tile], color=BLUE, alpha=0.15)
    close.scatter(*summary.T, s=22, color=BLUE, zorder=3)
    close.scatter(*centers[in_halo].T, marker="*", s=110, color=RED, zorder=5)
    close.scatter(*centers[~in_halo].T, marker="*", s=110, facecolors="white", edgecolors=GRAY)
    close.set(xlim=pivot[0] + np.array([-0.36, 0.36]), ylim=pivot[1] + np.array([-0.36, 0.36]))
    halo, others = centers[in_halo], centers[~in_halo]
    left_tile = own[tiles == summary[:, 0].argmin()]
    _name(close, "summary point", summary[summary.sum(axis=1).argmax()], (0.84, 0.95))
    _name(close, "tile: the points behind\none summary point", left_tile[left_tile[:, 1].argmax()],
          (0.19, 0.93))
    _name(close, "halo: the centers\nsent to this cell", halo[halo.sum(axis=1).argmin()],
          (0.19, 0.07))
    _name(close, "a center that\nit never sees",
          others[np.linalg.norm(others - pivot - (0.25, -0.2), axis=1).argmin()], (0.84, 0.07))
    figure.tight_layout()
    figure.savefig(path, facecolor="white", metadata={"Date": None})


if __name__ == "__main__":
    with matplotlib.rc_context({"font.size": 9, "svg.hashsalt": "shardmeans"}):
        draw(Path(__file__).resolve().parent.parent / "docs/images/words.svg")
