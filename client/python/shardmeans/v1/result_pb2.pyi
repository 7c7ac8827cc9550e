from shardmeans.v1 import dataset_pb2 as _dataset_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ReadResultRequest(_message.Message):
    __slots__ = ["as_values", "first_row", "job", "kind"]
    AS_VALUES_FIELD_NUMBER: _ClassVar[int]
    FIRST_ROW_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    as_values: bool
    first_row: int
    job: str
    kind: Result.Kind
    def __init__(self, job: _Optional[str] = ..., kind: _Optional[_Union[Result.Kind, str]] = ..., first_row: _Optional[int] = ..., as_values: bool = ...) -> None: ...

class ReadResultResponse(_message.Message):
    __slots__ = ["data", "first_row", "result", "values"]
    DATA_FIELD_NUMBER: _ClassVar[int]
    FIRST_ROW_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    first_row: int
    result: Result
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, result: _Optional[_Union[Result, _Mapping]] = ..., first_row: _Optional[int] = ..., data: _Optional[bytes] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class Result(_message.Message):
    __slots__ = ["columns", "kind", "rows", "value_type"]
    class Kind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = []
    CENTERS: Result.Kind
    CENTER_ROWS: Result.Kind
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    DISTANCES: Result.Kind
    KIND_FIELD_NUMBER: _ClassVar[int]
    KIND_UNSPECIFIED: Result.Kind
    LABELS: Result.Kind
    LOADS: Result.Kind
    OPENINGS: Result.Kind
    ROWS_FIELD_NUMBER: _ClassVar[int]
    SIZES: Result.Kind
    VALUE_TYPE_FIELD_NUMBER: _ClassVar[int]
    columns: int
    kind: Result.Kind
    rows: int
    value_type: _dataset_pb2.ValueType
    def __init__(self, kind: _Optional[_Union[Result.Kind, str]] = ..., rows: _Optional[int] = ..., columns: _Optional[int] = ..., value_type: _Optional[_Union[_dataset_pb2.ValueType, str]] = ...) -> None: ...
