"""Runs a job on the machines of another engine, such as Dask, of which it knows only `Engine`.

    driver     in the user's process: starts the rest, follows the job and ends it all
    head       on one machine that outlives the others: the coordinator
    member     beside each of the engine's workers: a worker, and the supplier of its rows

Rows go from the engine's workers to the members' suppliers, and never through driver or head.

Nothing outlives the user's process for long. A daemon ends with the process that started it, a
head ends when the driver falls silent, and a member ends when the head is gone.
"""

from shardmeans._launcher.driver import Launch
from shardmeans._launcher.engine import Engine, Host, Partitions, Piece, Reader
from shardmeans._launcher.member import read_labels

__all__ = ["Engine", "Host", "Launch", "Partitions", "Piece", "Reader", "read_labels"]
