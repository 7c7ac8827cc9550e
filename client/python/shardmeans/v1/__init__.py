"""The resources of the API. The protos in proto/shardmeans/v1 describe every field."""

from shardmeans.v1.dataset_pb2 import Dataset
from shardmeans.v1.job_pb2 import Job
from shardmeans.v1.problem_pb2 import Problem
from shardmeans.v1.report_pb2 import Report
from shardmeans.v1.result_pb2 import Result
from shardmeans.v1.worker_pb2 import Worker

__all__ = ["Dataset", "Job", "Problem", "Report", "Result", "Worker"]
