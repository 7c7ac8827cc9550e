#include "client/cli/source.h"

#include <filesystem>

#include "absl/strings/str_cat.h"
#include "client/cli/names.h"
#include "client/cli/text.h"
#include "client/plot/plot.h"
#include "common/rpc/text.h"
#include "common/status.h"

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
                                    const ReadOptions& options, bool on_server) {
  Source source;
  source.name_ = NameOfFiles(paths);
  source.paths_ = paths;
  source.reading_ = options;
  source.has_weights_ = !options.weight_column.empty();
  const bool whole = options.columns.empty() && !source.has_weights_;
  if (on_server && paths.size() == 1 && NamesResource(paths[0])) {
    if (!whole) return BadInput(paths[0], "columns can be chosen only when a table is uploaded");
    return source;
  }
  ASSIGN_OR_RETURN(source.reader_, PointReader::Open(paths, options));
  // The reader has judged the input; this only looks for a faster way.
  if (whole && paths.size() == 1) source.file_ = RowFile::Open(paths[0]).value_or(nullptr);
  return source;
}

std::vector<std::string> Source::column_names() const {
  return reader_ ? reader_->column_names() : std::vector<std::string>();
}

absl::StatusOr<Source> Source::Reopen(const ReadOptions& options) const {
  if (!reader_) return BadInput(name_, "only the server has its rows");
  return Open(paths_, options, false);
}

absl::Status Source::ReadFields(std::span<const int> chosen, FieldVisitor visit) const {
  ASSIGN_OR_RETURN(const Source again, Reopen(reading_));
  if (again.fields().size() != fields().size()) {
    return BadInput(name_, "has changed since it was read; run the command again");
  }
  return again.reader_->ReadFields(chosen, visit);
}

void Source::KeepSample() {
  if (!reader_ || file_) return;
  const int dimensions = reader_->dimensions();
  sample_ = std::make_unique<RowSample>(dimensions, PlottedPoints(dimensions));
}

absl::StatusOr<SentTable> Source::Send(const Destination& destination) {
  for (int tries = 1;; ++tries) {
    absl::StatusOr<SentTable> sent = SendOnce(destination);
    if (!absl::IsUnavailable(sent.status()) || tries == kMostUploadTries) return sent;
    absl::StatusOr<Source> again = Reopen(reading_);
    // Any call but an upload waits for the server.
    if (!again.ok() || !destination.client.ListWorkers().ok()) return sent;
    if (sample_) again->KeepSample();
    *this = *std::move(again);
  }
}

absl::StatusOr<SentTable> Source::SendOnce(const Destination& destination) {
  SentTable sent;
  if (!reader_) {
    *(name_.starts_with(kJobPrefix) ? sent.values.mutable_job() : sent.values.mutable_dataset()) =
        ValidUtf8(name_);
    return sent;
  }
  if (const std::optional<v1::Dataset> imported = TryImport(destination)) {
    ASSIGN_OR_RETURN(sent.values, TableOf(*imported, destination));
    return sent;
  }
  v1::Dataset dataset = Describe(destination);
  dataset.set_columns(reader_->dimensions());
  dataset.set_value_type(ApiType(reader_->type()));
  if (file_) dataset.set_rows(file_->shape().rows);
  for (const std::string& name : column_names()) dataset.add_column_names(name);
  if (dataset.ByteSizeLong() > kMostNameBytes) dataset.clear_column_names();
  const std::unique_ptr<DatasetUpload> values = destination.client.StartUpload(dataset);
  dataset.set_columns(1);
  dataset.clear_column_names();
  dataset.set_value_type(v1::VALUE_TYPE_FLOAT64);
  const std::unique_ptr<DatasetUpload> weights =
      has_weights_ ? destination.client.StartUpload(dataset) : nullptr;

  RETURN_IF_ERROR(Stream(*values, weights.get(), destination.progress));
  ASSIGN_OR_RETURN(sent.values, TableOf(values->Finish(), destination));
  if (weights) {
    ASSIGN_OR_RETURN(sent.weights, TableOf(weights->Finish(), destination));
  }
  notes_ = reader_->notes();
  for (const std::string& note : notes_) destination.progress.Warn(note);
  return sent;
}

v1::Dataset Source::Describe(const Destination& destination) const {
  v1::Dataset dataset = destination.settings;
  if (dataset.display_name().empty()) dataset.set_display_name(DisplayNameFor(name_));
  return dataset;
}

// The server knows a file by its real path, which may have another extension than the link that
// was given, or not be UTF-8. Such a file is uploaded.
std::optional<v1::Dataset> Source::TryImport(const Destination& destination) const {
  if (!file_ || !destination.sees_our_files) return std::nullopt;
  std::error_code error;
  const std::string path = std::filesystem::canonical(name_, error);
  if (error || ValidUtf8(path) != path) return std::nullopt;
  absl::StatusOr<v1::Dataset> dataset =
      destination.client.ImportDataset(path, Describe(destination));
  if (!dataset.ok() || dataset->rows() != file_->shape().rows ||
      dataset->columns() != reader_->dimensions() ||
      dataset->value_type() != ApiType(file_->type())) {
    return std::nullopt;
  }
  return *std::move(dataset);
}

absl::Status Source::Stream(DatasetUpload& values, DatasetUpload* weights, Progress& progress) {
  for (int64_t rows = 0;;) {
    std::optional<double> fraction;
    if (file_) fraction = static_cast<double>(rows) / file_->shape().rows;
    progress.Show("read " + name_, Counted(rows, "row"), fraction);
    ASSIGN_OR_RETURN(const RowChunk chunk, reader_->Next());
    if (chunk.rows == 0) return absl::OkStatus();
    rows += chunk.rows;
    RETURN_IF_ERROR(values.Write(chunk.values));
    if (weights != nullptr) {
      RETURN_IF_ERROR(weights->Write(
          {reinterpret_cast<const char*>(chunk.weights.data()), chunk.weights.size_bytes()}));
    }
    if (sample_) sample_->Offer(reader_->type(), chunk);
  }
}

}  // namespace shardmeans::cli
