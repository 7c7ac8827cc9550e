from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Optional as _Optional, Union as _Union

CENTER_DOMAIN_CANDIDATES: CenterDomain
CENTER_DOMAIN_FREE: CenterDomain
CENTER_DOMAIN_POINTS: CenterDomain
CENTER_DOMAIN_UNSPECIFIED: CenterDomain
DESCRIPTOR: _descriptor.FileDescriptor
EFFORT_BEST: Effort
EFFORT_DEFAULT: Effort
EFFORT_FAST: Effort
EFFORT_UNSPECIFIED: Effort
LABELING_EXACT: Labeling
LABELING_NEARBY: Labeling
LABELING_NONE: Labeling
LABELING_UNSPECIFIED: Labeling
METHOD_BOTH: Method
METHOD_PAPER: Method
METHOD_TUNED: Method
METHOD_UNSPECIFIED: Method
METRIC_COSINE: Metric
METRIC_EUCLIDEAN: Metric
METRIC_HAVERSINE: Metric
METRIC_PRECOMPUTED: Metric
METRIC_UNSPECIFIED: Metric
RULING_SET_GRID: RulingSet
RULING_SET_RANDOM: RulingSet
RULING_SET_UNSPECIFIED: RulingSet
TASK_ESTIMATE: Task
TASK_FIT: Task
TASK_LOCATE: Task
TASK_PREDICT: Task
TASK_UNSPECIFIED: Task

class Problem(_message.Message):
    __slots__ = ["balance", "capacity", "center_domain", "certify", "column_scales", "distances", "effort", "gamma", "k", "k_values", "labeling", "method", "metric", "normalize", "power", "price", "ruling_set", "seed", "skip_missing", "sparse_sites", "standardize", "task"]
    BALANCE_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    CENTER_DOMAIN_FIELD_NUMBER: _ClassVar[int]
    CERTIFY_FIELD_NUMBER: _ClassVar[int]
    COLUMN_SCALES_FIELD_NUMBER: _ClassVar[int]
    DISTANCES_FIELD_NUMBER: _ClassVar[int]
    EFFORT_FIELD_NUMBER: _ClassVar[int]
    GAMMA_FIELD_NUMBER: _ClassVar[int]
    K_FIELD_NUMBER: _ClassVar[int]
    K_VALUES_FIELD_NUMBER: _ClassVar[int]
    LABELING_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    METRIC_FIELD_NUMBER: _ClassVar[int]
    NORMALIZE_FIELD_NUMBER: _ClassVar[int]
    POWER_FIELD_NUMBER: _ClassVar[int]
    PRICE_FIELD_NUMBER: _ClassVar[int]
    RULING_SET_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    SKIP_MISSING_FIELD_NUMBER: _ClassVar[int]
    SPARSE_SITES_FIELD_NUMBER: _ClassVar[int]
    STANDARDIZE_FIELD_NUMBER: _ClassVar[int]
    TASK_FIELD_NUMBER: _ClassVar[int]
    balance: bool
    capacity: float
    center_domain: CenterDomain
    certify: bool
    column_scales: _containers.RepeatedScalarFieldContainer[float]
    distances: bool
    effort: Effort
    gamma: float
    k: int
    k_values: _containers.RepeatedScalarFieldContainer[int]
    labeling: Labeling
    method: Method
    metric: Metric
    normalize: bool
    power: float
    price: float
    ruling_set: RulingSet
    seed: int
    skip_missing: bool
    sparse_sites: int
    standardize: bool
    task: Task
    def __init__(self, task: _Optional[_Union[Task, str]] = ..., k: _Optional[int] = ..., k_values: _Optional[_Iterable[int]] = ..., price: _Optional[float] = ..., power: _Optional[float] = ..., center_domain: _Optional[_Union[CenterDomain, str]] = ..., method: _Optional[_Union[Method, str]] = ..., gamma: _Optional[float] = ..., ruling_set: _Optional[_Union[RulingSet, str]] = ..., effort: _Optional[_Union[Effort, str]] = ..., labeling: _Optional[_Union[Labeling, str]] = ..., normalize: bool = ..., distances: bool = ..., certify: bool = ..., skip_missing: bool = ..., seed: _Optional[int] = ..., standardize: bool = ..., column_scales: _Optional[_Iterable[float]] = ..., metric: _Optional[_Union[Metric, str]] = ..., balance: bool = ..., capacity: _Optional[float] = ..., sparse_sites: _Optional[int] = ...) -> None: ...

class Metric(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Task(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class CenterDomain(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Method(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class RulingSet(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Effort(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Labeling(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
