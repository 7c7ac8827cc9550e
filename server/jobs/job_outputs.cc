#include "server/jobs/job_outputs.h"

#include <algorithm>
#include <mutex>

#include "common/status.h"

namespace shardmeans {
namespace {

// By OutputKind.
constexpr std::array<v1::Result::Kind, kOutputKinds> kResultKinds = {
    v1::Result::CENTERS,  v1::Result::LABELS,      v1::Result::SIZES, v1::Result::DISTANCES,
    v1::Result::OPENINGS, v1::Result::CENTER_ROWS, v1::Result::LOADS};

v1::Result Describe(const OutputShape& shape) {
  v1::Result result;
  result.set_kind(kResultKinds[static_cast<int>(shape.kind)]);
  result.set_rows(shape.rows);
  result.set_columns(shape.columns);
  const bool wide = shape.value_bytes == 8;
  if (shape.kind == OutputKind::kLabels || shape.kind == OutputKind::kSizes ||
      shape.kind == OutputKind::kCenterRows) {
    result.set_value_type(wide ? v1::VALUE_TYPE_INT64 : v1::VALUE_TYPE_INT32);
  } else {
    result.set_value_type(wide ? v1::VALUE_TYPE_FLOAT64 : v1::VALUE_TYPE_FLOAT32);
  }
  return result;
}

}  // namespace

absl::StatusOr<NewFile*> JobOutputs::FileOf(OutputKind kind) {
  if (closed_) return absl::AbortedError("the attempt has ended");
  std::unique_ptr<NewFile>& file = files_[static_cast<int>(kind)];
  if (file == nullptr) {
    ASSIGN_OR_RETURN(file, store_.CreateArray(job_, RoleOf(kResultKinds[static_cast<int>(kind)])));
  }
  return file.get();
}

absl::Status JobOutputs::Write(OutputKind kind, int64_t offset, std::string_view bytes) {
  {
    const std::shared_lock lock(mutex_);
    if (const auto& file = files_[static_cast<int>(kind)]) return file->Write(offset, bytes);
  }
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(NewFile * file, FileOf(kind));
  return file->Write(offset, bytes);
}

absl::StatusOr<std::vector<v1::Result>> JobOutputs::Seal(const std::vector<OutputShape>& shapes) {
  const std::lock_guard lock(mutex_);
  std::vector<v1::Result> results;
  for (const OutputShape& shape : shapes) {
    ASSIGN_OR_RETURN(NewFile * file, FileOf(shape.kind));
    RETURN_IF_ERROR(file->Seal(shape.rows * shape.columns * shape.value_bytes));
    results.push_back(Describe(shape));
  }
  return results;
}

void JobOutputs::Close(const std::vector<v1::Result>& kept) {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  for (int kind = 0; kind < kOutputKinds; ++kind) {
    if (files_[kind] != nullptr &&
        std::ranges::count(kept, kResultKinds[kind], &v1::Result::kind) > 0)
      files_[kind]->Keep();
    files_[kind].reset();
  }
}

}  // namespace shardmeans
