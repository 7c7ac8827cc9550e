"""Distributed k-means and k-median: scikit-learn estimators, and a client of the service."""

from typing import TYPE_CHECKING

from shardmeans._client import Client
from shardmeans._errors import Error, InvalidArgumentError
from shardmeans._private_cluster import PrivateCluster
from shardmeans.v1 import Problem

if TYPE_CHECKING:
    from shardmeans._estimators import KMeans, KMedian
else:
    # The estimators load scikit-learn, which takes longer than everything else together.
    def __getattr__(name):
        if name not in ("KMeans", "KMedian"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from shardmeans import _estimators
        return getattr(_estimators, name)

__version__ = "0.2.0"
__all__ = ["Client", "Error", "InvalidArgumentError", "KMeans", "KMedian", "PrivateCluster",
           "Problem"]
