#include "worker/link/input_tables.h"

#include <fcntl.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "common/daemon/file_stamp.h"
#include "common/daemon/parts.h"
#include "common/status.h"
#include "formats/row_file.h"

namespace shardmeans {
namespace {

using cluster::v1::FetchRowsRequest;

ValueType StoredType(const cluster::v1::InputLocation& location) {
  return ValueTypeNamed(location.value_type()).value_or(ValueType::kFloat64);
}

class RemoteRows : public RowSource {
 public:
  RemoteRows(TableShape shape, RowFetcher fetch) : shape_(shape), fetch_(std::move(fetch)) {}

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
      if (values.size() != part * row_bytes)
        return absl::InternalError("the coordinator sent other rows than were asked for");
      values.copy(out + done * row_bytes, values.size());
    }
    return absl::OkStatus();
  }

  const TableShape shape_;
  const RowFetcher fetch_;
};

}  // namespace

std::unique_ptr<RowSource> OpenInPlace(const cluster::v1::InputLocation& location) {
  // On this machine the path may be a pipe, which must not make the call wait.
  const int descriptor =
      open(location.path().c_str(), O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
  if (descriptor < 0) return nullptr;
  const bool bare = location.file_name().empty();
  InputFile file(descriptor, bare ? location.path() : location.file_name());
  if (FileStamp(descriptor) != location.stamp()) return nullptr;
  auto rows = bare ? RowFile::OpenRaw(std::move(file), StoredType(location), location.rows(),
                                      location.columns())
                   : RowFile::Open(std::move(file));
  return rows.ok() ? *std::move(rows) : nullptr;
}

std::unique_ptr<RowSource> OpenRemotely(const cluster::v1::InputLocation& location,
                                        RowFetcher fetch) {
  const TableShape shape =
      TableShape::Of(location.rows(), location.columns(), StoredType(location));
  return std::make_unique<RemoteRows>(shape, std::move(fetch));
}

}  // namespace shardmeans
