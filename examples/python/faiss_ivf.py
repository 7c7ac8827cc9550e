"""Builds a faiss IVF index on shardmeans's centers and on faiss's own, and compares their speed.

A probe of a long list finds more and takes longer, so the two are compared at equal recall.
The points are Fashion-MNIST's training images and the queries its test images, from Debian's
package dataset-fashion-mnist.
"""

import argparse
import gzip
import pathlib
import time
import timeit
from typing import Any

import faiss
import numpy as np
from numpy.typing import NDArray

import shardmeans.faiss

IMAGES = pathlib.Path("/usr/share/datasets/fashion-mnist")
NEIGHBORS = 10
RECALLS = (0.8, 0.9, 0.95)


def load(part: str, count: int) -> NDArray[np.float32]:
    with gzip.open(IMAGES / f"{part}-images-idx3-ubyte.gz") as file:
        pixels = np.frombuffer(file.read(16 + 784 * count), np.uint8, offset=16)
    return pixels.reshape(-1, 784).astype(np.float32)


def measure(kmeans: Any, points: NDArray[np.float32], queries: NDArray[np.float32],
            truth: NDArray[np.int64]) -> list[float]:
    """The seconds to train, and then at each recall the queries a second and the points scanned."""
    start = time.perf_counter()
    kmeans.train(points)
    figures = [time.perf_counter() - start]
    index = faiss.IndexIVFFlat(kmeans.index, kmeans.d, kmeans.index.ntotal)
    index.add(points)
    recalls, seconds, scanned = [0.0], [0.0], [0.0]
    while recalls[-1] < max(RECALLS) and len(recalls) <= index.nlist:
        index.nprobe = len(recalls)
        faiss.cvar.indexIVF_stats.reset()
        found = index.search(queries, NEIGHBORS)[1]
        recalls.append((found[:, :, None] == truth[:, None, :]).sum() / truth.size)
        scanned.append(faiss.cvar.indexIVF_stats.ndis / len(queries))
        seconds.append(min(timeit.repeat(lambda: index.search(queries, NEIGHBORS), number=1,
                                         repeat=3)))
    for recall in RECALLS:
        figures += [len(queries) / float(np.interp(recall, recalls, seconds)),
                    float(np.interp(recall, recalls, scanned))]
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=60000)
    parser.add_argument("--queries", type=int, default=2000)
    parser.add_argument("--lists", type=int, default=1024)
    options = parser.parse_args()
    points, queries = load("train", options.points), load("t10k", options.queries)
    truth = faiss.knn(queries, points, NEIGHBORS)[1]

    print(f"The {NEIGHBORS} nearest of {len(points)} points, with {options.lists} lists")
    print(f"{'':20}" + "".join(f"{f'at {recall:.0%} recall':>20}" for recall in RECALLS))
    print(f"{'centers':10}{'training':>10}" + f"{'queries/s':>12}{'scanned':>8}" * len(RECALLS))
    for name, kmeans in (("shardmeans", shardmeans.faiss.Kmeans), ("faiss", faiss.Kmeans)):
        training, *rest = measure(kmeans(points.shape[1], options.lists), points, queries, truth)
        print(f"{name:10}{training:9.1f}s" + "".join(
            f"{speed:12.0f}{scanned:8.0f}" for speed, scanned in zip(rest[::2], rest[1::2])))


if __name__ == "__main__":
    main()
