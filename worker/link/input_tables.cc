#include "worker/link/input_tables.h"

#include <fcntl.h>
#include <grpcpp/channel.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <filesystem>
#include <functional>
#include <mutex>
#include <utility>

#include "common/daemon/log.h"
#include "common/daemon/part_list_proto.h"
#include "common/daemon/parts.h"
#include "common/status.h"
#include "formats/parts/part_rows.h"
#include "formats/row_file.h"
#include "formats/s3/objects.h"
#include "shardmeans/cluster/v1/transport.grpc.pb.h"
#include "shardmeans/v1/supplier.grpc.pb.h"

namespace shardmeans {
namespace {

using cluster::v1::FetchRowsRequest;
using cluster::v1::InputLocation;

// A table that another process serves, in pieces.
class RemoteRows : public RowSource {
 public:
  // Makes one call for the rows that the request names. Thread-safe.
  using Fetcher = std::function<absl::StatusOr<std::string>(FetchRowsRequest&)>;

  RemoteRows(TableShape shape, Fetcher fetch) : shape_(shape), fetch_(std::move(fetch)) {}

  TableShape shape() const override { return shape_; }

  bool slow() const override { return true; }

  absl::Status ReadStored(int64_t first, int64_t count, char* out) const override {
    return Fetch(count, out, [&](int64_t done, int64_t part, FetchRowsRequest& request) {
      request.set_first(first + done);
      request.set_count(part);
    });
  }

  absl::Status GatherStored(std::span<const int64_t> rows, char* out) const override {
    return Fetch(std::ssize(rows), out, [&](int64_t done, int64_t part, FetchRowsRequest& request) {
      request.mutable_rows()->Add(rows.begin() + done, rows.begin() + done + part);
    });
  }

 private:
  template <typename ChooseRows>
  absl::Status Fetch(int64_t count, char* out, ChooseRows choose) const {
    const int64_t row_bytes = shape_.stored_row_bytes();
    for (int64_t done = 0; done < count; done += RowsInPart(row_bytes)) {
      const int64_t part = std::min(count - done, RowsInPart(row_bytes));
      FetchRowsRequest request;
      choose(done, part, request);
      ASSIGN_OR_RETURN(const std::string values, fetch_(request));
      if (values.size() != part * row_bytes) {
        return absl::InternalError(absl::StrCat("a worker asked for ", part, " rows of ", row_bytes,
                                                " bytes, and was sent ", values.size(), " bytes"));
      }
      values.copy(out + done * row_bytes, values.size());
    }
    return absl::OkStatus();
  }

  const TableShape shape_;
  const Fetcher fetch_;
};

// Reads parts itself until a read fails, and then asks the coordinator. So a worker that lacks a
// file or the right to an object goes on, and the coordinator meets and names any real fault.
class RowsWithRelay : public RowSource {
 public:
  RowsWithRelay(std::unique_ptr<RowSource> own, std::unique_ptr<RowSource> relayed, std::string job)
      : own_(std::move(own)), relayed_(std::move(relayed)), job_(std::move(job)) {}

  TableShape shape() const override { return own_->shape(); }
  bool slow() const override { return own_->slow(); }
  bool Cached() const override { return !failed_ && own_->Cached(); }

  absl::Status ReadStored(int64_t first, int64_t count, char* out) const override {
    return Either([&](const RowSource& rows) { return rows.ReadStored(first, count, out); });
  }
  absl::Status GatherStored(std::span<const int64_t> list, char* out) const override {
    return Either([&](const RowSource& rows) { return rows.GatherStored(list, out); });
  }

 private:
  absl::Status Either(absl::FunctionRef<absl::Status(const RowSource&)> read) const {
    if (!failed_) {
      absl::Status status = read(*own_);
      if (status.ok()) return status;
      if (!failed_.exchange(true))
        Log(LogLevel::kWarning, "reading from the coordinator",
            {{"job", job_}, {"status", status}});
    }
    return read(*relayed_);
  }

  const std::unique_ptr<RowSource> own_;
  const std::unique_ptr<RowSource> relayed_;
  const std::string job_;
  mutable std::atomic<bool> failed_ = false;
};

// Each call to the coordinator takes a lane. More overlap more round trips, and have it hold more
// rows at once, for each of perhaps hundreds of workers.
struct FetchLanes {
  std::array<std::mutex, 4> mutexes;
  std::atomic<size_t> next = 0;
};

std::unique_ptr<RowSource> FromCoordinator(const InputTable& table, const TableShape& shape) {
  const std::shared_ptr stub = cluster::v1::CoordinatorService::NewStub(table.coordinator);
  const auto lanes = std::make_shared<FetchLanes>();
  return std::make_unique<RemoteRows>(
      shape, [table, stub, lanes](FetchRowsRequest& request) -> absl::StatusOr<std::string> {
        const std::lock_guard lock(lanes->mutexes[lanes->next++ % lanes->mutexes.size()]);
        request.set_epoch(table.seat.epoch());
        request.set_input(table.input);
        cluster::v1::FetchRowsResponse response;
        RETURN_IF_ERROR(
            CoordinatorLink(stub->FetchRows(table.calls.NewCall().get(), request, &response)));
        return std::move(*response.mutable_values());
      });
}

std::unique_ptr<RowSource> FromSupplier(const InputTable& table, const std::string& key,
                                        const TableShape& shape) {
  const std::shared_ptr stub =
      v1::RowSupplierService::NewStub(MakeChannel({.address = table.supplier}));
  return std::make_unique<RemoteRows>(
      shape, [table, key, stub](FetchRowsRequest& wanted) -> absl::StatusOr<std::string> {
        v1::ReadRowsRequest request;
        request.set_key(key);
        request.set_first_row(wanted.first());
        request.set_row_count(wanted.count());
        request.mutable_rows()->Swap(wanted.mutable_rows());
        v1::ReadRowsResponse response;
        const absl::Status status =
            FromGrpc(stub->ReadRows(table.calls.NewCall().get(), request, &response));
        if (status.ok()) return std::move(*response.mutable_data());
        return absl::Status(
            absl::IsCancelled(status) ? absl::StatusCode::kUnavailable : status.code(),
            absl::StrCat("the supplier of the rows: ", status.message()));
      });
}

// On this machine the path may be a pipe, which must not make the call wait.
absl::StatusOr<InputFile> OpenWithoutWaiting(const std::string& path, const std::string& name) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
  if (descriptor < 0) return SystemError(name, "cannot be opened");
  return InputFile(descriptor, name);
}

// These two return null unless this machine has the very files that the coordinator has.

std::unique_ptr<RowSource> OpenStoredTable(const InputLocation::Stored& stored,
                                           const TableShape& shape) {
  absl::StatusOr<InputFile> file = OpenWithoutWaiting(stored.path(), stored.path());
  if (!file.ok() || file->stamp() != stored.stamp()) return nullptr;
  return RowFile::OpenRaw(*std::move(file), shape.type, shape.rows, shape.format.dimensions)
      .value_or(nullptr);
}

std::unique_ptr<RowSource> OpenImportedTable(const InputLocation::Imported& imported, PartList list,
                                             const TableShape& shape) {
  const auto open = [root = std::filesystem::path(imported.data_root())](
                        const std::string& path) -> absl::StatusOr<ByteStream> {
    ASSIGN_OR_RETURN(InputFile file, IsObjectUrl(path) ? InputFile::Open(path)
                                                       : OpenWithoutWaiting(root / path, path));
    return ByteStream(std::make_shared<const InputFile>(std::move(file)));
  };
  // A worker that was told of no store must not ask AWS for the objects of another, nor the
  // reverse.
  if (std::ranges::any_of(list.paths, IsObjectUrl) &&
      s3::HasCustomEndpoint() != imported.custom_endpoint())
    return nullptr;
  if (const PartList::File& first = list.files.at(0); !IsObjectUrl(first.path)) {
    const absl::StatusOr<ByteStream> found = open(first.path);
    if (!found.ok() || found->file() == nullptr || found->file()->stamp() != first.stamp)
      return nullptr;
  }
  return std::make_unique<PartRows>(std::move(list), shape, open);
}

absl::StatusOr<PartList> FetchPartList(const InputTable& table, int64_t bytes) {
  const auto stub = cluster::v1::CoordinatorService::NewStub(table.coordinator);
  cluster::v1::FetchPartsRequest request;
  request.set_epoch(table.seat.epoch());
  request.set_input(table.input);
  std::string serialized;
  while (std::ssize(serialized) < bytes) {
    request.set_offset(std::ssize(serialized));
    cluster::v1::FetchPartsResponse response;
    RETURN_IF_ERROR(
        CoordinatorLink(stub->FetchParts(table.calls.NewCall().get(), request, &response)));
    serialized += response.piece();
  }
  store::v1::PartList list;
  if (!list.ParseFromString(serialized)) return absl::InternalError("a list of parts is damaged");
  return FromProto(list);
}

// Null if this worker cannot read the table without the coordinator.
std::unique_ptr<RowSource> OpenInPlace(const InputTable& table, const InputLocation& location,
                                       const TableShape& shape) {
  if (location.has_stored()) return OpenStoredTable(location.stored(), shape);
  if (!location.has_imported())
    return table.supplier.empty() ? nullptr : FromSupplier(table, location.supplier_key(), shape);
  // If the link is broken, the first read will say so.
  absl::StatusOr<PartList> list = FetchPartList(table, location.imported().list_bytes());
  if (!list.ok()) return nullptr;
  std::unique_ptr<RowSource> own = OpenImportedTable(location.imported(), *std::move(list), shape);
  if (own == nullptr) return nullptr;
  return std::make_unique<RowsWithRelay>(std::move(own), FromCoordinator(table, shape),
                                         table.seat.job());
}

}  // namespace

InputRows OpenInputTable(const InputTable& table) {
  const InputLocation& location = table.seat.inputs().at(table.input);
  const TableShape shape =
      TableShape::Of(location.rows(), location.columns(),
                     ValueTypeNamed(location.value_type()).value_or(ValueType::kFloat64));
  std::unique_ptr<RowSource> rows = OpenInPlace(table, location, shape);
  Log(LogLevel::kDebug, rows != nullptr ? "reading in place" : "reading from the coordinator",
      {{"job", table.seat.job()}, {"input", table.input}});
  if (rows != nullptr) return {std::move(rows)};
  return {FromCoordinator(table, shape), /*fetched=*/true};
}

}  // namespace shardmeans
