"""Builds a faiss IVF index on shardmeans's centers and on faiss's own, and compares their recall.

The points are Fashion-MNIST's training images and the queries its test images, from Debian's
package dataset-fashion-mnist.
"""

import argparse
import gzip
import pathlib
import time
from typing import Any

import faiss
import numpy as np
from numpy.typing import NDArray

import shardmeans.faiss

IMAGES = pathlib.Path("/usr/share/datasets/fashion-mnist")
NEIGHBORS = 10
PROBES = (1, 2, 4, 8)


def load(part: str, count: int) -> NDArray[np.float32]:
    with gzip.open(IMAGES / f"{part}-images-idx3-ubyte.gz") as file:
        pixels = np.frombuffer(file.read(16 + 784 * count), np.uint8, offset=16)
    return pixels.reshape(-1, 784).astype(np.float32)


def measure(kmeans: Any, points: NDArray[np.float32], queries: NDArray[np.float32],
            truth: NDArray[np.int64]) -> list[float]:
    """The seconds to train, then the share of true neighbors found with each number of probes."""
    start = time.perf_counter()
    kmeans.train(points)
    figures = [time.perf_counter() - start]
    index = faiss.IndexIVFFlat(kmeans.index, kmeans.d, kmeans.index.ntotal)
    index.add(points)
    for probes in PROBES:
        index.nprobe = probes
        found = index.search(queries, NEIGHBORS)[1]
        figures.append((found[:, :, None] == truth[:, None, :]).sum() / truth.size)
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=60000)
    parser.add_argument("--queries", type=int, default=2000)
    parser.add_argument("--lists", type=int, default=1024)
    options = parser.parse_args()
    points, queries = load("train", options.points), load("t10k", options.queries)
    truth = faiss.knn(queries, points, NEIGHBORS)[1]

    print(f"Recall of the {NEIGHBORS} nearest, with {options.lists} lists of {len(points)} points")
    print(f"{'centers':10}{'seconds':>10}" + "".join(f"{f'nprobe={n}':>10}" for n in PROBES))
    for name, kmeans in (("shardmeans", shardmeans.faiss.Kmeans), ("faiss", faiss.Kmeans)):
        figures = measure(kmeans(points.shape[1], options.lists), points, queries, truth)
        print(f"{name:10}" + "".join(f"{figure:10.3f}" for figure in figures))


if __name__ == "__main__":
    main()
