// Making datasets, and opening the arrays of any record.
#ifndef SHARDMEANS_SERVER_JOBS_DATASETS_H_
#define SHARDMEANS_SERVER_JOBS_DATASETS_H_

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "formats/row_file.h"
#include "server/cluster/pool.h"
#include "server/jobs/limits.h"
#include "server/store/data_root.h"
#include "server/store/store.h"

namespace shardmeans {

// Thread-safe.
class Datasets {
 public:
  // The next bytes of an array, valid until the next call; nothing at its end.
  using ByteSource = absl::FunctionRef<absl::StatusOr<std::optional<std::string_view>>()>;

  Datasets(Store& store, DataRoot root, const Limits& limits)
      : store_(store), root_(std::move(root)), limits_(limits) {}

  // A failure leaves nothing behind. A dataset with a supplier has no bytes.
  absl::StatusOr<v1::Dataset> Upload(const v1::Dataset& described, const std::string& request_id,
                                     ByteSource next);
  // Files that cannot be read in place are converted into a copy, unless `cancelled` says to stop.
  absl::StatusOr<v1::Dataset> Import(const v1::ImportDatasetRequest& request,
                                     absl::FunctionRef<bool()> cancelled);

  // FAILED_PRECONDITION if the array was imported from a file that has changed since. The table
  // refers to this object.
  absl::StatusOr<OpenTable> Open(const Record& record, const std::string& role) const;
  // An array that the store itself holds.
  absl::StatusOr<std::unique_ptr<RowFile>> OpenStored(const Record& record,
                                                      const std::string& role) const;

 private:
  // Writes the array, whose columns and type are set, and sets its rows.
  absl::StatusOr<std::unique_ptr<NewFile>> Receive(Record& record, ByteSource next);
  absl::StatusOr<v1::Dataset> Convert(Record record, const v1::ImportDatasetRequest& request,
                                      const ReadOptions& options,
                                      absl::FunctionRef<bool()> cancelled);
  absl::StatusOr<v1::Dataset> Publish(Record record, const v1::Dataset& described, NewFile* values);

  Store& store_;
  const DataRoot root_;
  const Limits limits_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_JOBS_DATASETS_H_
