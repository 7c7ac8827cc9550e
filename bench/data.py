"""The benchmarks' inputs, made on first use and kept as .npy files, of float32 unless they say."""

import gzip
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import numpy.typing as npt

Points = npt.NDArray[np.float32]

FASHION_MNIST = Path("/usr/share/datasets/fashion-mnist")
SHORELINES = Path("/usr/share/gmt-gshhg/binned_GSHHS_f.nc")
IDX_HEADER_BYTES = 16
BLOCK_ROWS = 100_000


def _images() -> npt.NDArray[np.uint8]:
    """Zalando's Fashion-MNIST: the training images, then the test images."""
    files = (FASHION_MNIST / f"{part}-images-idx3-ubyte.gz" for part in ("train", "t10k"))
    pixels = b"".join(gzip.decompress(file.read_bytes())[IDX_HEADER_BYTES:] for file in files)
    return np.frombuffer(pixels, np.uint8).reshape(-1, 28, 28)


def _fashion(rows: int) -> Iterator[Points]:
    yield _images()[:rows].reshape(-1, 784).astype(np.float32)


def _patches(rows: int) -> Iterator[Points]:
    """Each image's sixteen 12x12 squares at offsets 2, 6, 10 and 14."""
    squares = np.lib.stride_tricks.sliding_window_view(_images(), (1, 12, 12))[:, 2:15:4, 2:15:4]
    yield squares[:rows // 16 + 1].reshape(-1, 144)[:rows].astype(np.float32)


def _skewed(rows: int) -> Iterator[Points]:
    """Patches, nine in ten of them replaced by one and the same."""
    points = next(_patches(rows))
    points[np.arange(rows) % 10 != 0] = points[5].copy()
    yield points


def _shorelines(rows: int) -> Iterator[Points]:
    """Wessel and Smith's shorelines of the world at full resolution, as longitude and latitude.

    The file divides the map into square bins, row by row from the north. A bin has segments, and a
    segment has points, which are given in 65,535ths of the bin from its southwest corner."""
    with h5py.File(SHORELINES) as file:
        offsets = np.stack([file[f"Relative_{axis}_from_SW_corner_of_bin"][:].view(np.uint16)
                            for axis in ("longitude", "latitude")], axis=1)
        segments = file["N_segments_in_a_bin"][:]
        sizes = np.diff(file["Id_of_first_point_in_a_segment"][:], append=len(offsets))
        degrees = file["Bin_size_in_minutes"][0] / 60
    bins = np.arange(len(segments)).repeat(segments).repeat(sizes)[:rows]
    row, column = np.divmod(bins, round(360 / degrees))
    corners = np.stack([column * degrees, 90 - (row + 1) * degrees], axis=1)
    yield (corners + offsets[:rows] * (degrees / 65_535)).astype(np.float32)


def _coast_distances(rows: int) -> Iterator[Points]:
    """Kilometers along great circles from random points of the shorelines to the first 2,000."""
    shores = next(_shorelines(1 << 30))
    longitude, latitude = np.radians(np.random.default_rng(0).choice(shores, rows), dtype=float).T
    places = np.stack([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude),
                       np.sin(latitude)], axis=1)
    for block in np.array_split(places, rows // 1000 + 1):
        yield (6371 * np.arccos((block @ places[:2000].T).clip(-1, 1))).astype(np.float32)


def _mixture(rows: int, dimensions: int, groups: int, spread: float) -> Iterator[Points]:
    """Normal groups of unequal sizes and widths, whose means are `spread` widths apart."""
    random = np.random.default_rng(dimensions)
    means = random.normal(scale=spread, size=(groups, dimensions)).astype(np.float32)
    widths = random.lognormal(sigma=0.5, size=(groups, 1)).astype(np.float32)
    shares = random.dirichlet(np.ones(groups))
    for first in range(0, rows, BLOCK_ROWS):
        group = random.choice(groups, min(BLOCK_ROWS, rows - first), p=shares)
        noise = random.standard_normal((len(group), dimensions), dtype=np.float32)
        yield means[group] + widths[group] * noise


def _directions(rows: int) -> Iterator[Points]:
    """Like embeddings: unit vectors in 512 dimensions, each a blend of three of 20,000 others."""
    random = np.random.default_rng(0)
    words = next(_mixture(20_000, 512, 300, 0.7))
    for first in range(0, rows, BLOCK_ROWS):
        size = min(BLOCK_ROWS, rows - first)
        blends = words[random.integers(len(words), size=size)]
        for share in (0.6, 0.4):
            blends += share * words[random.integers(len(words), size=size)]
        yield blends / np.sqrt(np.einsum("ij,ij->i", blends, blends))[:, None]


def _topics(rows: int) -> Iterator[Points]:
    """Like a text encoder's output: unit vectors in a cone, in 512 dimensions of which few carry
    most of the variance. Each mixes three terms from nested topics; terms differ in popularity,
    and texts in how specific they are, so the density is uneven."""
    random = np.random.default_rng(1)
    dimensions, count = 512, 30_000
    terms = np.zeros((count, dimensions), np.float32)
    for topics, share in ((30, 0.5), (1000, 0.6), (count, 0.6)):
        means = random.standard_normal((topics, dimensions), dtype=np.float32)
        terms += share * means[np.arange(count) % topics]
    spectrum = (np.arange(dimensions) + 8.0) ** -0.6
    rotation = np.linalg.qr(random.standard_normal((dimensions, dimensions)))[0]
    terms = terms @ (spectrum[:, None] / np.linalg.norm(spectrum) * rotation).astype(np.float32)
    axis = rotation[-1].astype(np.float32)
    popularity = random.lognormal(size=count)
    popularity /= popularity.sum()
    for first in range(0, rows, BLOCK_ROWS):
        size = min(BLOCK_ROWS, rows - first)
        texts = terms[random.choice(count, size, p=popularity)]
        for share in (0.7, 0.5):
            texts += share * terms[random.choice(count, size, p=popularity)]
        texts *= random.lognormal(-0.7, 0.2, size=(size, 1)).astype(np.float32)
        texts += axis
        yield texts / np.sqrt(np.einsum("ij,ij->i", texts, texts))[:, None]


MAKERS: dict[str, Callable[[int], Iterator[npt.NDArray[Any]]]] = {
    "fashion": _fashion,
    "patches": _patches,
    "patches-uint8": lambda rows: (block.astype(np.uint8) for block in _patches(rows)),
    "directions": _directions,
    "directions-float16": lambda rows: (block.astype(np.float16) for block in _directions(rows)),
    "topics": _topics,
    "skewed": _skewed,
    "shorelines": _shorelines,
    "coast-distances": _coast_distances,
    "line": lambda rows: _mixture(rows, 1, 5, 4),
    "three-groups": lambda rows: _mixture(rows, 4, 3, 4),
    "plane": lambda rows: _mixture(rows, 2, 200, 15),
    "groups": lambda rows: _mixture(rows, 16, 100, 3),
    "embeddings": lambda rows: _mixture(rows, 768, 2000, 1),
}


def make(folder: Path, name: str, rows: int) -> Path:
    """The file of a data set's first `rows` points."""
    path = folder / f"{name}-{rows}.npy"
    if path.exists():
        return path
    folder.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(".part")
    with unfinished.open("wb") as file:
        for block in MAKERS[name](rows):
            if file.tell() == 0:
                header = {"descr": block.dtype.str, "fortran_order": False,
                          "shape": (rows, block.shape[1])}
                np.lib.format.write_array_header_1_0(file, header)  # type: ignore[no-untyped-call]
            block.tofile(file)
    return unfinished.rename(path)


def load(path: Path) -> Points:
    points: Points = np.load(path, mmap_mode="r")
    return points
