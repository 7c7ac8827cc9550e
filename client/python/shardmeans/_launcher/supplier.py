"""Serves any row of the engine's tables to the worker beside it, as a RowSupplierService."""

import collections
import concurrent.futures
import hmac
import threading
from typing import Any

import grpc
import numpy as np
from numpy.typing import NDArray

from shardmeans import _arrays
from shardmeans._launcher.engine import Partitions, Piece, Reader
from shardmeans.v1 import supplier_pb2

# A worker asks for 1 MiB at a time, and the engine is asked for this much. Larger blocks spread its
# cost for each request, and take more of its memory.
_BLOCK_BYTES = 8 << 20
# The blocks that are kept for each of the worker's threads: the one in use, and the next.
_BLOCKS_PER_THREAD = 2
# A worker pings while it waits for a partition that is being computed, which gRPC would punish.
_SERVER_OPTIONS = [("grpc.http2.max_ping_strikes", 0), ("grpc.so_reuseport", 0)]


class Supplier:
    """Listens at `address`, on loopback, for callers that have the token."""

    def __init__(self, tables: dict[str, Partitions], reader: Reader, token: str,
                 threads: int) -> None:
        self._authorization = f"Bearer {token}".encode()
        self._fetching = concurrent.futures.ThreadPoolExecutor(_BLOCKS_PER_THREAD * threads)
        self._serving = concurrent.futures.ThreadPoolExecutor(threads + 1)
        self._tables = {key: _Table(key, shape, reader, self._fetching, threads)
                        for key, shape in tables.items()}
        method = grpc.unary_unary_rpc_method_handler(
            self._read_rows, supplier_pb2.ReadRowsRequest.FromString,
            supplier_pb2.ReadRowsResponse.SerializeToString)
        service = grpc.method_handlers_generic_handler(
            "shardmeans.v1.RowSupplierService", {"ReadRows": method})
        self._server = grpc.server(self._serving, [service], options=_SERVER_OPTIONS)
        self.address = f"127.0.0.1:{self._server.add_insecure_port('127.0.0.1:0')}"
        self._server.start()

    def close(self) -> None:
        self._server.stop(None)
        for pool in (self._fetching, self._serving):
            pool.shutdown(wait=False, cancel_futures=True)

    def _read_rows(self, request: supplier_pb2.ReadRowsRequest,
                   context: Any) -> supplier_pb2.ReadRowsResponse:
        given = dict(context.invocation_metadata()).get("authorization", "")
        if not hmac.compare_digest(given.encode(), self._authorization):
            context.abort(grpc.StatusCode.UNAUTHENTICATED, "the supplier needs the cluster's token")
        try:
            table = self._tables[request.key]
            rows = (table.gather(np.array(request.rows, np.int64)) if request.rows
                    else table.read(request.first_row, request.row_count))
        except Exception as error:
            context.abort(grpc.StatusCode.FAILED_PRECONDITION,
                          f"cannot read the {request.key}: {type(error).__name__}: {error}")
        return supplier_pb2.ReadRowsResponse(data=b"".join(_arrays.chunks_of(rows)))


class _Table:
    """Rows by their numbers in the whole table."""

    def __init__(self, key: str, shape: Partitions, reader: Reader,
                 pool: concurrent.futures.Executor, threads: int) -> None:
        self._key = key
        self._dtype = shape.dtype
        self._reader = reader
        self._pool = pool
        self._starts = np.cumsum([0, *shape.lengths])  # Of each partition, and then the end.
        self._block_rows = max(_BLOCK_BYTES // (shape.columns * shape.dtype.itemsize), 1)
        self._capacity = _BLOCKS_PER_THREAD * threads + 1
        self._blocks: collections.OrderedDict[int, concurrent.futures.Future[NDArray[Any]]] = (
            collections.OrderedDict())
        self._lock = threading.Lock()

    def read(self, first: int, count: int) -> NDArray[Any]:
        """A run of rows. Workers read in order, so the next block is fetched meanwhile."""
        size, end = self._block_rows, first + count
        starts = range(first // size * size, end, size)
        blocks = [self._block(start) for start in starts]
        if starts[-1] + size < self._starts[-1]:
            self._block(starts[-1] + size)
        return np.concatenate([block.result()[max(first - start, 0):end - start]
                               for start, block in zip(starts, blocks)])

    def gather(self, rows: NDArray[np.int64]) -> NDArray[Any]:
        """Rows in any order. They lie far apart, so only they are fetched."""
        distinct, places = np.unique(rows, return_inverse=True)
        cuts = np.searchsorted(distinct, self._starts)
        return self._fetch([(int(part), distinct[cuts[part]:cuts[part + 1]] - self._starts[part])
                            for part in np.flatnonzero(np.diff(cuts))])[places]

    def _block(self, first: int) -> concurrent.futures.Future[NDArray[Any]]:
        with self._lock:
            if first not in self._blocks:
                cuts = self._starts.clip(first, first + self._block_rows)
                pieces: list[Piece] = [
                    (int(part), slice(*(cuts[part:part + 2] - self._starts[part]).tolist()))
                    for part in np.flatnonzero(np.diff(cuts))]
                self._blocks[first] = self._pool.submit(self._fetch, pieces)
            self._blocks.move_to_end(first)
            if len(self._blocks) > self._capacity:
                self._blocks.popitem(last=False)
            return self._blocks[first]

    def _fetch(self, pieces: list[Piece]) -> NDArray[Any]:
        return np.concatenate(self._reader.read(self._key, pieces), dtype=self._dtype)
