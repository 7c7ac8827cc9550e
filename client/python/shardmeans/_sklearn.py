"""What the estimators take from scikit-learn, with plain stand-ins where it is not installed."""

import importlib.util
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shardmeans import _arrays
from shardmeans._errors import invalid_argument

BASES: tuple[type, ...] = ()
NotFittedError: type[Exception] = ValueError
if importlib.util.find_spec("sklearn"):
    from sklearn import base, exceptions
    from sklearn.utils import validation

    BASES = (base.ClassNamePrefixFeaturesOutMixin, base.TransformerMixin, base.ClusterMixin,
             base.BaseEstimator)
    NotFittedError = exceptions.NotFittedError


def check_points(estimator: Any, X: Any, *, reset: bool) -> NDArray[Any]:
    """X as an array of numbers. With `reset` its features are recorded, else compared."""
    if isinstance(X, np.ndarray) and (X.dtype == np.float16 or _arrays.is_bfloat16(X)):
        # scikit-learn would refuse these or test them with a copy, so it sees only their shape.
        check_points(estimator, X.view(np.uint16), reset=reset)
        return np.asarray(X)
    if BASES:
        # It was a method until scikit-learn 1.6.
        validate = getattr(validation, "validate_data", None) or type(estimator)._validate_data
        return _arrays.as_table(validate(estimator, X, reset=reset, dtype="numeric"))
    points = np.asarray(X)
    if points.ndim != 2:
        raise ValueError(f"X must have one row for each point, not the shape {points.shape}")
    if reset:
        estimator.n_features_in_ = points.shape[1]
    return _arrays.as_table(points)


def check_columns(estimator: Any, count: int, names: Sequence[str], *, reset: bool) -> None:
    """As `check_points`, for points that are not in this process. `names` may be empty."""
    if reset:
        estimator.n_features_in_ = count
        vars(estimator).pop("feature_names_in_", None)
        if names and all(names):
            estimator.feature_names_in_ = np.array(list(names), object)
        return
    fitted = list(getattr(estimator, "feature_names_in_", ()))
    width = np.shape(estimator.cluster_centers_)[1]
    if fitted and names and fitted != list(names):
        raise invalid_argument(f"X has the columns {list(names)}, but the fit had {fitted}; "
                               "choose those columns, in that order")
    if count != width:
        raise invalid_argument(f"X has {count} features, but the centers have {width}")
