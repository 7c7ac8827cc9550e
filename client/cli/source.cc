#include "client/cli/source.h"

#include <algorithm>
#include <filesystem>

#include "absl/strings/str_cat.h"
#include "client/cli/names.h"
#include "client/cli/text.h"
#include "client/plot/plot.h"
#include "common/rpc/text.h"
#include "common/status.h"
#include "formats/parts/part_rows.h"

namespace shardmeans::cli {
namespace {

// Of a display name that is made from a path; its end says the most.
constexpr size_t kLongestDerivedName = 100;
// How often an upload is begun, if the server keeps restarting under it.
constexpr int kMostUploadTries = 5;
// Longer names are not sent, since a message of the API holds 4 MiB.
constexpr size_t kMostNameBytes = 1 << 20;

std::string NameOfFiles(const std::vector<std::string>& paths) {
  if (paths.size() == 1) return paths[0] == "-" ? "standard input" : paths[0];
  return absl::StrCat(paths[0], " and ", Counted(std::ssize(paths) - 1, "more file"));
}

absl::StatusOr<v1::Table> TableOf(const absl::StatusOr<v1::Dataset>& dataset,
                                  const Destination& destination) {
  RETURN_IF_ERROR(dataset.status());
  if (destination.on_created) destination.on_created(*dataset);
  v1::Table table;
  table.set_dataset(dataset->name());
  return table;
}

// The paths by which a server on this machine knows the files. None if it cannot be told them.
std::vector<std::string> RealPaths(std::vector<std::string> paths) {
  for (std::string& path : paths) {
    std::error_code error;
    if (!IsObjectUrl(path)) path = std::filesystem::canonical(path, error);
    if (error || ValidUtf8(path) != path) return {};
  }
  return paths;
}

}  // namespace

bool NamesResource(const std::string& path) {
  std::error_code ignored;
  return (path.starts_with(kDatasetPrefix) || path.starts_with(kJobPrefix)) &&
         IdOf(path).find_first_of("./") == std::string::npos &&
         !std::filesystem::exists(path, ignored);
}

std::string DisplayNameFor(const std::string& path) {
  return ValidUtf8(
      Printable(path.substr(path.size() - std::min(path.size(), kLongestDerivedName))));
}

absl::StatusOr<Source> Source::Open(const std::vector<std::string>& paths,
                                    const ReadOptions& options, const Client* service) {
  Source source;
  source.name_ = NameOfFiles(paths);
  source.reading_ = options;
  if (service != nullptr && paths.size() == 1 && NamesResource(paths[0])) {
    if (options.columns.empty() && options.weight_column.empty()) return source;
    return BadInput(paths[0], "columns can be chosen only when a table is uploaded");
  }
  source.paths_ = paths;
  absl::Status refusal;
  if (service != nullptr && std::ranges::all_of(paths, IsObjectUrl)) {
    refusal = source.OpenOnService(*service);
    // The server reads every table as points, which could take the names in one for costs.
    if (refusal.ok() && (!options.costs || source.column_names_.empty())) return source;
    if (!refusal.ok() && !absl::IsPermissionDenied(refusal) &&
        !absl::IsFailedPrecondition(refusal)) {
      return refusal;
    }
    source.service_.reset();
    source.described_.Clear();
  }
  const absl::Status opened = source.OpenHere();
  if (opened.ok()) return source;
  if (refusal.ok()) return opened;
  return absl::Status(
      opened.code(),
      absl::StrCat(opened.message(), "\nThe server would not read it either: ", refusal.message()));
}

Source Source::Of(MadeTable table) {
  return Of(std::make_shared<const MadeTable>(std::move(table)));
}

Source Source::Of(std::shared_ptr<const MadeTable> table) {
  Source source;
  source.name_ = table->file.name();
  source.paths_ = {source.name_};
  source.Describe(table->dimensions, ValueType::kFloat64, table->column_names);
  source.described_.set_rows(table->rows);
  source.reader_ = ReadMadeTable(table);
  source.made_ = std::move(table);
  return source;
}

void Source::NameColumns(std::vector<std::string> names) {
  described_.mutable_column_names()->Assign(names.begin(), names.end());
  column_names_ = std::move(names);
  service_.reset();
  plan_.reset();
  renamed_ = true;
}

absl::Status Source::OpenOnService(const Client& service) {
  v1::ImportDatasetRequest request = ImportRequest(paths_);
  request.set_validate_only(true);
  ASSIGN_OR_RETURN(described_, service.ImportDataset(request));
  column_names_.assign(described_.column_names().begin(), described_.column_names().end());
  service_ = service;
  return absl::OkStatus();
}

absl::Status Source::OpenHere() {
  // Planning would use up the start of a pipe.
  if (std::ranges::none_of(paths_, IsPipe)) {
    absl::StatusOr<std::optional<PartPlan>> plan = PlanParts(paths_, reading_);
    // The reader judges bad input, and knows of more ways to name it.
    if (!absl::IsInvalidArgument(plan.status()) && !absl::IsNotFound(plan.status())) {
      ASSIGN_OR_RETURN(plan_, std::move(plan));
    }
  }
  if (!plan_) {
    RETURN_IF_ERROR(OpenReader());
    Describe(reader_->dimensions(), reader_->type(), reader_->column_names());
    return absl::OkStatus();
  }
  Describe(plan_->shape.format.dimensions, plan_->shape.type, plan_->list.column_names);
  described_.set_rows(plan_->shape.rows);
  if (!plan_->list.slow)
    file_ = std::make_unique<PartRows>(plan_->list, plan_->shape, reading_.open_file);
  return absl::OkStatus();
}

void Source::Describe(int dimensions, ValueType type, std::vector<std::string> names) {
  described_.set_columns(dimensions);
  described_.set_value_type(ApiType(type));
  for (const std::string& name : names) described_.add_column_names(name);
  if (described_.ByteSizeLong() > kMostNameBytes) described_.clear_column_names();
  column_names_ = std::move(names);
}

absl::Status Source::OpenReader() {
  if (reader_ || paths_.empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(reader_, PointReader::Open(paths_, files_.Adding(reading_)));
  return absl::OkStatus();
}

absl::StatusOr<Source> Source::Reopen(const ReadOptions& options) const {
  if (paths_.empty()) return BadInput(name_, "only the server has its rows");
  if (made_) return Of(made_);
  return Open(paths_, options, service_ ? &*service_ : nullptr);
}

absl::StatusOr<std::unique_ptr<PointReader>> Source::Reread() const {
  if (paths_.empty()) return BadInput(name_, "only the server has its rows");
  if (made_) return ReadMadeTable(made_);
  return PointReader::Open(paths_, files_.Only(reading_));
}

absl::Status Source::ReadFields(std::span<const int> chosen, FieldVisitor visit) const {
  ASSIGN_OR_RETURN(const auto again, Reread());
  if (again->fields().size() != fields().size()) {
    return BadInput(name_, "has changed since it was read; run the command again");
  }
  return again->ReadFields(chosen, visit);
}

void Source::KeepSample() {
  if (paths_.empty() || service_ || file_) return;
  sample_ = std::make_unique<RowSample>(dimensions(), PlottedPoints(dimensions()));
}

absl::StatusOr<SentTable> Source::Send(const Destination& destination) {
  for (int tries = 1;; ++tries) {
    absl::StatusOr<SentTable> sent = SendOnce(destination);
    if (!absl::IsUnavailable(sent.status()) || tries == kMostUploadTries) return sent;
    absl::StatusOr<Source> again = Reopen(reading_);
    // Any call but an upload waits for the server.
    if (!again.ok() || !destination.client.ListWorkers().ok()) return sent;
    if (reader_) RETURN_IF_ERROR(again->OpenReader());
    if (renamed_) again->NameColumns(column_names_);
    if (sample_) again->KeepSample();
    *this = *std::move(again);
  }
}

absl::StatusOr<SentTable> Source::SendOnce(const Destination& destination) {
  if (paths_.empty()) {
    SentTable sent;
    *(name_.starts_with(kJobPrefix) ? sent.values.mutable_job() : sent.values.mutable_dataset()) =
        ValidUtf8(name_);
    return sent;
  }
  if (service_) return Import(paths_, destination);
  // A real path may have another extension than the link that was given. Such a file is uploaded.
  if (plan_ && destination.sees_our_files) {
    if (absl::StatusOr<SentTable> sent = Import(RealPaths(paths_), destination); sent.ok()) {
      if (sample_) RETURN_IF_ERROR(Stream(nullptr, nullptr, destination.progress));
      return sent;
    }
  }
  return Upload(destination);
}

v1::Dataset Source::Settings(const Destination& destination) const {
  v1::Dataset dataset = destination.settings;
  if (dataset.display_name().empty()) dataset.set_display_name(DisplayNameFor(name_));
  return dataset;
}

v1::ImportDatasetRequest Source::ImportRequest(const std::vector<std::string>& paths) const {
  v1::ImportDatasetRequest request;
  for (const std::string& path : paths)
    *(paths.size() == 1 ? request.mutable_path() : request.add_paths()) = ValidUtf8(path);
  request.set_columns(ValidUtf8(reading_.columns));
  request.set_excluded_column(ValidUtf8(reading_.weight_column));
  return request;
}

absl::StatusOr<SentTable> Source::Import(const std::vector<std::string>& paths,
                                         const Destination& destination) const {
  v1::ImportDatasetRequest request = ImportRequest(paths);
  *request.mutable_dataset() = Settings(destination);
  ASSIGN_OR_RETURN(const v1::Dataset values, destination.client.ImportDataset(request));
  SentTable sent;
  ASSIGN_OR_RETURN(sent.values, TableOf(values, destination));
  if (values.columns() != described_.columns() || values.value_type() != described_.value_type() ||
      !std::ranges::equal(values.column_names(), described_.column_names()) ||
      (described_.rows() != 0 && values.rows() != described_.rows())) {
    return ChangedWhileRead(name_);
  }
  if (request.excluded_column().empty()) return sent;
  request.set_columns(std::exchange(*request.mutable_excluded_column(), {}));
  ASSIGN_OR_RETURN(sent.weights, TableOf(destination.client.ImportDataset(request), destination));
  return sent;
}

absl::StatusOr<SentTable> Source::Upload(const Destination& destination) {
  RETURN_IF_ERROR(OpenReader());
  // A plan widens the integers of Parquet, to have a NaN for a null.
  described_.set_value_type(ApiType(reader_->type()));
  v1::Dataset dataset = Settings(destination);
  dataset.MergeFrom(described_);
  const std::unique_ptr<DatasetUpload> values = destination.client.StartUpload(dataset);
  dataset.set_columns(1);
  dataset.clear_column_names();
  dataset.set_value_type(v1::VALUE_TYPE_FLOAT64);
  const std::unique_ptr<DatasetUpload> weights =
      reading_.weight_column.empty() ? nullptr : destination.client.StartUpload(dataset);

  RETURN_IF_ERROR(Stream(values.get(), weights.get(), destination.progress));
  SentTable sent;
  ASSIGN_OR_RETURN(sent.values, TableOf(values->Finish(), destination));
  if (weights) {
    ASSIGN_OR_RETURN(sent.weights, TableOf(weights->Finish(), destination));
  }
  notes_ = reader_->notes();
  for (const std::string& note : notes_) destination.progress.Warn(note);
  return sent;
}

absl::Status Source::Stream(DatasetUpload* values, DatasetUpload* weights, Progress& progress) {
  RETURN_IF_ERROR(OpenReader());
  if (reader_->dimensions() != dimensions()) return ChangedWhileRead(name_);
  for (int64_t rows = 0;;) {
    std::optional<double> fraction;
    if (described_.rows() > 0) fraction = static_cast<double>(rows) / described_.rows();
    progress.Show("read " + name_, Counted(rows, "row"), fraction);
    ASSIGN_OR_RETURN(const RowChunk chunk, reader_->Next());
    if (chunk.rows == 0) return absl::OkStatus();
    rows += chunk.rows;
    if (values != nullptr) RETURN_IF_ERROR(values->Write(chunk.values));
    if (weights != nullptr) {
      RETURN_IF_ERROR(weights->Write(
          {reinterpret_cast<const char*>(chunk.weights.data()), chunk.weights.size_bytes()}));
    }
    if (sample_) sample_->Offer(reader_->type(), chunk);
  }
}

}  // namespace shardmeans::cli
