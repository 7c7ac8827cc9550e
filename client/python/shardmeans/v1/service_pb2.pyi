from google.protobuf import empty_pb2 as _empty_pb2
from shardmeans.v1 import dataset_pb2 as _dataset_pb2
from shardmeans.v1 import job_pb2 as _job_pb2
from shardmeans.v1 import result_pb2 as _result_pb2
from shardmeans.v1 import worker_pb2 as _worker_pb2
from google.protobuf import descriptor as _descriptor
from typing import ClassVar as _ClassVar

DESCRIPTOR: _descriptor.FileDescriptor
