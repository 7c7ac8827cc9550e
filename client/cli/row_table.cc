#include "client/cli/row_table.h"

#include <algorithm>
#include <limits>
#include <random>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "client/cli/result_folder.h"
#include "common/status.h"
#include "formats/geojson_writer.h"

namespace shardmeans::cli {
namespace {

namespace fs = std::filesystem;

// In place of a cluster, for the rows that were left out. They come last.
constexpr int64_t kLeftOut = std::numeric_limits<int64_t>::max();
constexpr char kClusterFolderPrefix[] = "cluster=";
constexpr char kPartStem[] = "part-0";

// Without links and a slash at the end, also if it does not exist yet.
fs::path RealPlace(const fs::path& path) {
  std::error_code error;
  const fs::path absolute = fs::absolute(path, error);
  fs::path real = fs::weakly_canonical(absolute, error);
  if (error) real = absolute;
  return real.has_filename() ? real : real.parent_path();
}

bool IsAtOrUnder(const fs::path& path, const fs::path& folder) {
  return std::ranges::mismatch(folder, path).in1 == folder.end();
}

std::string ExtensionOfTable(const fs::path& path) {
  return absl::AsciiStrToLower(
      (path.has_filename() ? path : path.parent_path()).extension().string());
}

// By the extension. A folder needs none, and then follows --format.
std::optional<OutputFormat> FormatOfTable(const OutputOptions& options) {
  const std::string extension = ExtensionOfTable(options.table);
  if (extension == ".csv" || IsGeoJson(options.table)) return OutputFormat::kCsv;
  if (extension == ".parquet") return OutputFormat::kParquet;
  if (!options.by_cluster || !extension.empty()) return std::nullopt;
  return options.format == OutputFormat::kCsv ? OutputFormat::kCsv : OutputFormat::kParquet;
}

// Whether everything in `folder` is named as --by-cluster names it.
bool HoldsOnlyClusters(const fs::path& folder) {
  std::error_code error;
  for (fs::recursive_directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    const std::string name = entry->path().filename();
    const bool ours = entry.depth() == 0
                          ? name.starts_with(kClusterFolderPrefix) && entry->is_directory(error)
                          : entry.depth() == 1 && entry->path().stem() == kPartStem;
    if (!ours) return false;
  }
  return !error;
}

// Whether a table may take the place of what is there.
absl::Status CheckReplaceable(const OutputOptions& options, const fs::path& place) {
  std::error_code ignored;
  const fs::file_status found = fs::status(place, ignored);
  if (!fs::exists(found) || fs::is_regular_file(found)) return absl::OkStatus();
  if (!options.by_cluster || !fs::is_directory(found)) {
    return BadInput(options.table, "is there already, and is not a file; choose another --table");
  }
  if (HoldsOnlyClusters(place)) return absl::OkStatus();
  return BadInput(options.table, "this folder holds more than an earlier table, and would be ",
                  "replaced as a whole; choose another --table");
}

}  // namespace

bool IsGeoJson(const std::string& table) { return ExtensionOfTable(table) == ".geojson"; }

absl::Status RowTable::Check(const OutputOptions& options, const std::vector<std::string>& inputs) {
  if (!FormatOfTable(options)) {
    return BadInput(options.table, "the name of a --table must end in .csv, .parquet or .geojson");
  }
  const fs::path place = RealPlace(options.table);
  RETURN_IF_ERROR(CheckWritable(place.parent_path(), "--table"));
  std::error_code ignored;
  for (const std::string& input : inputs) {
    if (input.empty() || !fs::exists(place, ignored)) continue;
    if (IsAtOrUnder(RealPlace(input), place) || IsAtOrUnder(place, RealPlace(input))) {
      return BadInput(input, "the table would replace this input, or a part of it; choose ",
                      "another --table");
    }
  }
  const fs::path out = RealPlace(options.folder_or_default());
  if (IsAtOrUnder(out, place) || (place.parent_path() == out && IsResultFile(place.filename()))) {
    return BadInput(options.table, "the result in --out needs this name; choose another --table");
  }
  return CheckReplaceable(options, place);
}

RowTable::RowTable(const OutputOptions& options, std::vector<Field> fields,
                   std::span<const std::string> sites)
    : name_(options.table),
      place_(RealPlace(name_)),
      hidden_(place_.parent_path() / absl::StrCat(".table.", absl::Hex(std::random_device()()))),
      format_(FormatOfTable(options).value_or(OutputFormat::kCsv)),
      geojson_(IsGeoJson(name_)),
      by_cluster_(options.by_cluster),
      // Readers of Parquet make a column of the folders' names, and refuse files that have it too.
      has_cluster_column_(!by_cluster_ || format_ != OutputFormat::kParquet),
      fields_(std::move(fields)),
      sites_(sites),
      remove_hidden_([this] {
        std::error_code ignored;
        fs::remove_all(hidden_, ignored);
      }) {
  if (has_cluster_column_) fields_.push_back(NumberField(kClusterColumn, ValueType::kInt32));
  fields_.push_back(NumberField(kDistanceColumn, ValueType::kFloat64));
  if (!sites_.empty()) fields_.push_back({kSiteColumn});
}

absl::Status RowTable::Append(std::span<const FieldValue> values, int32_t cluster,
                              double distance) {
  ++rows_;
  const auto key = cluster < 0 ? RowSorter::Key{kLeftOut} : RowSorter::Key{cluster, distance};
  return by_cluster_ ? sorter_.Add(key, values) : Write(key, values);
}

absl::Status RowTable::Finish(Progress& progress) {
  double written = 0;
  RETURN_IF_ERROR(sorter_.Drain([&](const RowSorter::Key& key, std::span<const FieldValue> values) {
    if (key.cluster != open_cluster_) progress.Show("sort " + name_, "", written / rows_);
    ++written;
    return Write(key, values);
  }));
  return writer_ ? writer_->Finish() : absl::InternalError(name_ + ": there are no rows to write");
}

absl::Status RowTable::Commit() {
  const auto deferred = DeferInterrupts();
  std::error_code error;
  // A folder cannot be renamed over anything. What was there goes under the hidden name at the end.
  const fs::path earlier = hidden_.string() + ".earlier";
  const bool swaps = by_cluster_ && fs::exists(place_, error);
  if (swaps) {
    RETURN_IF_ERROR(CheckReplaceable({.table = name_, .by_cluster = true}, place_));
    fs::rename(place_, earlier, error);
  }
  if (!error) fs::rename(hidden_, place_, error);
  std::error_code ignored;
  if (swaps) fs::rename(earlier, error ? place_ : hidden_, ignored);
  if (!error) return absl::OkStatus();
  return absl::InternalError(absl::StrCat("cannot write ", name_, ": ", error.message()));
}

absl::Status RowTable::Explain(const absl::Status& status) const {
  if (status.ok()) return status;
  return {status.code(), absl::StrReplaceAll(status.message(), {{hidden_.string(), name_}})};
}

absl::Status RowTable::Write(const RowSorter::Key& key, std::span<const FieldValue> values) {
  if (!writer_ || (by_cluster_ && key.cluster != open_cluster_)) {
    RETURN_IF_ERROR(StartFile(key.cluster));
  }
  const auto cluster = static_cast<int32_t>(key.cluster);
  const bool left_out = key.cluster == kLeftOut;
  row_.assign(values.begin(), values.end());
  if (has_cluster_column_) row_.push_back(left_out ? FieldValue() : BytesOfValue(cluster));
  row_.push_back(left_out ? FieldValue() : BytesOfValue(key.distance));
  if (!sites_.empty()) row_.push_back(left_out ? FieldValue() : sites_[cluster]);
  return writer_->Append(row_);
}

absl::Status RowTable::StartFile(int64_t cluster) {
  if (writer_) RETURN_IF_ERROR(writer_->Finish());
  fs::path path = hidden_;
  if (by_cluster_) {
    const std::string value =
        cluster == kLeftOut ? "__HIVE_DEFAULT_PARTITION__" : absl::StrCat(cluster);
    path /= absl::StrCat(kClusterFolderPrefix, value, "/", kPartStem, ".",
                         geojson_ ? "geojson" : ExtensionOf(format_));
  }
  const auto deferred = DeferInterrupts();  // Nothing is created once the cleaning up has begun.
  std::error_code error;
  fs::create_directories(path.parent_path(), error);
  if (error)
    return absl::InternalError(absl::StrCat("cannot write ", name_, ": ", error.message()));
  ASSIGN_OR_RETURN(OutputFile file, OutputFile::Create(path));
  ASSIGN_OR_RETURN(writer_, geojson_ ? WriteGeoJson(std::move(file), fields_)
                                     : TableWriter::Create(std::move(file), format_, fields_));
  open_cluster_ = cluster;
  return absl::OkStatus();
}

}  // namespace shardmeans::cli
