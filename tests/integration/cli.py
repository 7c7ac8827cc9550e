"""Runs the command line client, and checks its results in float64."""

import contextlib
import dataclasses
import json
import pathlib
import subprocess

import numpy as np

from cluster import BIN, PATIENCE, clean_environment


@dataclasses.dataclass
class Result:
    """A result's report and arrays. An array that was not written is None."""

    report: dict
    centers: np.ndarray
    labels: np.ndarray
    sizes: np.ndarray
    distances: np.ndarray

    @classmethod
    def load(cls, folder):
        paths = [folder / f"{field.name}.npy" for field in dataclasses.fields(cls)[1:]]
        return cls(json.loads((folder / "report.json").read_text()),
                   *(np.load(path) if path.exists() else None for path in paths))

    @property
    def sorted_centers(self):
        return sorted(self.centers.tolist())


class Cli:
    """The client in an empty working folder, with a scratch folder of its own."""

    def __init__(self, root, **variables):
        self.folder = root / "work"
        self.scratch = root / "scratch"
        self.out = self.folder / "shardmeans-out"
        self.folder.mkdir()
        self.scratch.mkdir()
        self.environment = clean_environment(**{"TMPDIR": str(self.scratch), **variables})

    def save(self, name, contents):
        """Writes text, bytes or an array to a file of the working folder, and returns `name`."""
        if isinstance(contents, (str, bytes)):
            data = contents.encode() if isinstance(contents, str) else contents
            (self.folder / name).write_bytes(data)
        else:
            np.save(self.folder / name, contents)
        return name

    @contextlib.contextmanager
    def start(self, *words, wrapper=(), **options):
        """Yields the running process. `options` are those of Popen."""
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        with subprocess.Popen([*wrapper, BIN / "shardmeans", *map(str, words)], cwd=self.folder,
                              env=self.environment, text=True, **{**pipes, **options}) as process:
            try:
                yield process
            finally:
                process.kill()

    def run(self, *words, status=0, input="", timeout=PATIENCE, **options):
        with self.start(*words, **options) as process:
            output, errors = process.communicate(input, timeout)
        assert process.returncode == status, errors
        return subprocess.CompletedProcess(words, status, output, errors)

    def json(self, *words, **options):
        return json.loads(self.run(*words, "--json", **options).stdout)

    def refusal(self, *words, status=2, **options):
        """The message of a run that fails."""
        done = self.run(*words, status=status, **options)
        assert done.stdout == ""
        return done.stderr[done.stderr.index("shardmeans: "):]

    def fit(self, points, k, *flags, weights=None, **options):
        """Fits a file or an array, and returns its Result."""
        if not isinstance(points, (str, pathlib.Path)):
            points = self.save("points.npy", points)
        if weights is not None:
            flags += ("--weights", self.save("weights.npy", weights))
        self.run("fit", points, "-k", k, *flags, **options)
        return Result.load(self.out)

    def written(self):
        """The bytes of each file in the result's folder, hidden ones too."""
        return {path.name: path.read_bytes() for path in self.out.iterdir() if path.is_file()}


def blobs(count=300, dimensions=3, groups=4, seed=0):
    """Float32 points in groups that lie far apart. Row i is in group i % groups."""
    random = np.random.default_rng(seed)
    means = random.normal(size=(groups, dimensions)) + 40 * np.arange(groups)[:, None]
    noise = random.normal(size=(count, dimensions))
    return (means[np.arange(count) % groups] + noise).astype(np.float32)


def check_result(points, result, k, weights=1):
    """Asserts all that a fit with exact labels promises."""
    points = np.asarray(points, np.float64).reshape(len(points), -1)
    centers = result.centers.astype(np.float64)
    assert len(np.unique(centers, axis=0)) == len(centers) == result.report["centers"] == k
    assert result.sizes.tolist() == np.bincount(result.labels, minlength=k).tolist()
    assert result.sizes.min() > 0
    own = np.linalg.norm(points - centers[result.labels], axis=1)
    nearest = np.min([np.linalg.norm(points - center, axis=1) for center in centers], axis=0)
    np.testing.assert_allclose(own, nearest, rtol=1e-6)
    np.testing.assert_allclose(
        result.report["cost"], np.sum(weights * own ** result.report["power"]), rtol=1e-5)
