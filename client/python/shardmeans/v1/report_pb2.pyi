from shardmeans.v1 import problem_pb2 as _problem_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Estimate(_message.Message):
    __slots__ = ["estimate", "k"]
    ESTIMATE_FIELD_NUMBER: _ClassVar[int]
    K_FIELD_NUMBER: _ClassVar[int]
    estimate: float
    k: int
    def __init__(self, k: _Optional[int] = ..., estimate: _Optional[float] = ...) -> None: ...

class PaperReport(_message.Message):
    __slots__ = ["centers", "cost", "dimensions", "distinct_points", "estimate", "fractional_cost", "fully_open_points", "gamma", "half_open_points", "net_points", "opening", "price", "rounded_centers", "ruling_set", "separated_points"]
    CENTERS_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    DIMENSIONS_FIELD_NUMBER: _ClassVar[int]
    DISTINCT_POINTS_FIELD_NUMBER: _ClassVar[int]
    ESTIMATE_FIELD_NUMBER: _ClassVar[int]
    FRACTIONAL_COST_FIELD_NUMBER: _ClassVar[int]
    FULLY_OPEN_POINTS_FIELD_NUMBER: _ClassVar[int]
    GAMMA_FIELD_NUMBER: _ClassVar[int]
    HALF_OPEN_POINTS_FIELD_NUMBER: _ClassVar[int]
    NET_POINTS_FIELD_NUMBER: _ClassVar[int]
    OPENING_FIELD_NUMBER: _ClassVar[int]
    PRICE_FIELD_NUMBER: _ClassVar[int]
    ROUNDED_CENTERS_FIELD_NUMBER: _ClassVar[int]
    RULING_SET_FIELD_NUMBER: _ClassVar[int]
    SEPARATED_POINTS_FIELD_NUMBER: _ClassVar[int]
    centers: int
    cost: float
    dimensions: int
    distinct_points: int
    estimate: float
    fractional_cost: float
    fully_open_points: int
    gamma: float
    half_open_points: int
    net_points: int
    opening: float
    price: float
    rounded_centers: int
    ruling_set: _problem_pb2.RulingSet
    separated_points: int
    def __init__(self, gamma: _Optional[float] = ..., dimensions: _Optional[int] = ..., ruling_set: _Optional[_Union[_problem_pb2.RulingSet, str]] = ..., price: _Optional[float] = ..., opening: _Optional[float] = ..., fractional_cost: _Optional[float] = ..., distinct_points: _Optional[int] = ..., net_points: _Optional[int] = ..., separated_points: _Optional[int] = ..., fully_open_points: _Optional[int] = ..., half_open_points: _Optional[int] = ..., centers: _Optional[int] = ..., cost: _Optional[float] = ..., estimate: _Optional[float] = ..., rounded_centers: _Optional[int] = ...) -> None: ...

class Phase(_message.Message):
    __slots__ = ["bytes", "cost", "name", "rounds", "seconds"]
    BYTES_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    ROUNDS_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    bytes: int
    cost: float
    name: str
    rounds: int
    seconds: float
    def __init__(self, name: _Optional[str] = ..., rounds: _Optional[int] = ..., seconds: _Optional[float] = ..., bytes: _Optional[int] = ..., cost: _Optional[float] = ...) -> None: ...

class Report(_message.Message):
    __slots__ = ["balance", "capacity", "center_domain", "centers", "chosen_method", "column_names", "column_scales", "cost", "dimensions", "distance_unit", "estimate", "estimates", "fixed_centers", "greatest_distance", "imbalance", "instruction_sets", "k", "label_agreement", "lower_bound", "max_round_bytes", "mean_distance", "method", "metric", "normalize", "paper", "peak_worker_bytes", "phases", "points", "power", "price", "reloaded_bytes", "resumed_rounds", "rounds", "seconds", "seed", "seeding_rounds", "skipped_rows", "spilled_bytes", "total_cost", "warnings", "waves", "workers"]
    BALANCE_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    CENTERS_FIELD_NUMBER: _ClassVar[int]
    CENTER_DOMAIN_FIELD_NUMBER: _ClassVar[int]
    CHOSEN_METHOD_FIELD_NUMBER: _ClassVar[int]
    COLUMN_NAMES_FIELD_NUMBER: _ClassVar[int]
    COLUMN_SCALES_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    DIMENSIONS_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_UNIT_FIELD_NUMBER: _ClassVar[int]
    ESTIMATES_FIELD_NUMBER: _ClassVar[int]
    ESTIMATE_FIELD_NUMBER: _ClassVar[int]
    FIXED_CENTERS_FIELD_NUMBER: _ClassVar[int]
    GREATEST_DISTANCE_FIELD_NUMBER: _ClassVar[int]
    IMBALANCE_FIELD_NUMBER: _ClassVar[int]
    INSTRUCTION_SETS_FIELD_NUMBER: _ClassVar[int]
    K_FIELD_NUMBER: _ClassVar[int]
    LABEL_AGREEMENT_FIELD_NUMBER: _ClassVar[int]
    LOWER_BOUND_FIELD_NUMBER: _ClassVar[int]
    MAX_ROUND_BYTES_FIELD_NUMBER: _ClassVar[int]
    MEAN_DISTANCE_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    METRIC_FIELD_NUMBER: _ClassVar[int]
    NORMALIZE_FIELD_NUMBER: _ClassVar[int]
    PAPER_FIELD_NUMBER: _ClassVar[int]
    PEAK_WORKER_BYTES_FIELD_NUMBER: _ClassVar[int]
    PHASES_FIELD_NUMBER: _ClassVar[int]
    POINTS_FIELD_NUMBER: _ClassVar[int]
    POWER_FIELD_NUMBER: _ClassVar[int]
    PRICE_FIELD_NUMBER: _ClassVar[int]
    RELOADED_BYTES_FIELD_NUMBER: _ClassVar[int]
    RESUMED_ROUNDS_FIELD_NUMBER: _ClassVar[int]
    ROUNDS_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    SEEDING_ROUNDS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    SKIPPED_ROWS_FIELD_NUMBER: _ClassVar[int]
    SPILLED_BYTES_FIELD_NUMBER: _ClassVar[int]
    TOTAL_COST_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    WAVES_FIELD_NUMBER: _ClassVar[int]
    WORKERS_FIELD_NUMBER: _ClassVar[int]
    balance: bool
    capacity: float
    center_domain: _problem_pb2.CenterDomain
    centers: int
    chosen_method: _problem_pb2.Method
    column_names: _containers.RepeatedScalarFieldContainer[str]
    column_scales: _containers.RepeatedScalarFieldContainer[float]
    cost: float
    dimensions: int
    distance_unit: str
    estimate: float
    estimates: _containers.RepeatedCompositeFieldContainer[Estimate]
    fixed_centers: int
    greatest_distance: float
    imbalance: float
    instruction_sets: _containers.RepeatedScalarFieldContainer[str]
    k: int
    label_agreement: float
    lower_bound: float
    max_round_bytes: int
    mean_distance: float
    method: _problem_pb2.Method
    metric: _problem_pb2.Metric
    normalize: bool
    paper: PaperReport
    peak_worker_bytes: int
    phases: _containers.RepeatedCompositeFieldContainer[Phase]
    points: int
    power: float
    price: float
    reloaded_bytes: int
    resumed_rounds: int
    rounds: int
    seconds: float
    seed: int
    seeding_rounds: int
    skipped_rows: int
    spilled_bytes: int
    total_cost: float
    warnings: _containers.RepeatedScalarFieldContainer[str]
    waves: int
    workers: int
    def __init__(self, points: _Optional[int] = ..., dimensions: _Optional[int] = ..., k: _Optional[int] = ..., power: _Optional[float] = ..., method: _Optional[_Union[_problem_pb2.Method, str]] = ..., seed: _Optional[int] = ..., workers: _Optional[int] = ..., centers: _Optional[int] = ..., cost: _Optional[float] = ..., estimate: _Optional[float] = ..., lower_bound: _Optional[float] = ..., rounds: _Optional[int] = ..., seeding_rounds: _Optional[int] = ..., waves: _Optional[int] = ..., seconds: _Optional[float] = ..., peak_worker_bytes: _Optional[int] = ..., max_round_bytes: _Optional[int] = ..., phases: _Optional[_Iterable[_Union[Phase, _Mapping]]] = ..., warnings: _Optional[_Iterable[str]] = ..., estimates: _Optional[_Iterable[_Union[Estimate, _Mapping]]] = ..., price: _Optional[float] = ..., total_cost: _Optional[float] = ..., center_domain: _Optional[_Union[_problem_pb2.CenterDomain, str]] = ..., normalize: bool = ..., skipped_rows: _Optional[int] = ..., chosen_method: _Optional[_Union[_problem_pb2.Method, str]] = ..., paper: _Optional[_Union[PaperReport, _Mapping]] = ..., column_scales: _Optional[_Iterable[float]] = ..., column_names: _Optional[_Iterable[str]] = ..., metric: _Optional[_Union[_problem_pb2.Metric, str]] = ..., spilled_bytes: _Optional[int] = ..., reloaded_bytes: _Optional[int] = ..., resumed_rounds: _Optional[int] = ..., label_agreement: _Optional[float] = ..., imbalance: _Optional[float] = ..., balance: bool = ..., capacity: _Optional[float] = ..., fixed_centers: _Optional[int] = ..., mean_distance: _Optional[float] = ..., greatest_distance: _Optional[float] = ..., distance_unit: _Optional[str] = ..., instruction_sets: _Optional[_Iterable[str]] = ...) -> None: ...
