#include "client/cli/inputs.h"

#include <algorithm>
#include <filesystem>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/json.h"
#include "client/cli/result_folder.h"
#include "common/status.h"

namespace shardmeans::cli {
namespace {

// The report says which format was written; the other may be the user's own file.
absl::StatusOr<std::string> FindCenters(const std::filesystem::path& model,
                                        const SavedReport& report) {
  std::error_code ignored;
  const std::vector<std::string>& listed = report.extras.files;
  for (const OutputFormat format : {OutputFormat::kNpy, OutputFormat::kCsv}) {
    const std::string name = FileNameOf(v1::Result::CENTERS, format);
    if (listed.empty() ? std::filesystem::exists(model / name, ignored)
                       : std::ranges::count(listed, name) > 0) {
      return model / name;
    }
  }
  return BadInput(model, "this result has no centers; name the --out of a fit");
}

// The value of --columns that reads a table of these columns in the order of `wanted`.
std::string ColumnsInOrder(const std::vector<std::string>& names,
                           const std::vector<std::string>& wanted, bool by_name) {
  return absl::StrJoin(wanted, ",", [&](std::string* out, const std::string& name) {
    *out += by_name ? name : absl::StrCat(std::ranges::find(names, name) - names.begin() + 1);
  });
}

bool IsReordering(std::vector<std::string> a, std::vector<std::string> b) {
  if (a == b) return false;
  std::ranges::sort(a);
  std::ranges::sort(b);
  return a == b && std::ranges::adjacent_find(a) == a.end();
}

}  // namespace

absl::StatusOr<JobInputs> JobInputs::Open(const Options& options, v1::Problem& problem) {
  const auto piped =
      std::ranges::count(options.files, "-") + (options.weights == "-") + (options.init == "-");
  if (piped > 1) return absl::InvalidArgumentError("standard input (-) can be read only once");
  const bool on_server = !options.server.address.empty();
  JobInputs inputs;
  ASSIGN_OR_RETURN(inputs.points_, Source::Open(options.files, options.reading, on_server));
  if (!options.weights.empty()) {
    ASSIGN_OR_RETURN(inputs.weights_, Source::Open({options.weights}, {}, on_server));
  }
  if (!options.init.empty()) RETURN_IF_ERROR(inputs.OpenStart(options));
  if (!options.model.empty()) RETURN_IF_ERROR(inputs.OpenModel(options, problem));
  if (options.output.plot) inputs.points_.KeepSample();
  return inputs;
}

// --init takes a table, or the folder of a result.
absl::Status JobInputs::OpenStart(const Options& options) {
  const std::filesystem::path start = options.init;
  const absl::StatusOr<SavedReport> report = ReadReport(start / kReportFile);
  if (!report.ok()) return OpenCenters(options, start, {});
  ASSIGN_OR_RETURN(const std::string centers, FindCenters(start, *report));
  return OpenCenters(options, centers, report->extras.columns);
}

absl::Status JobInputs::OpenModel(const Options& options, v1::Problem& problem) {
  if (!options.server.address.empty() && NamesResource(options.model)) {
    ASSIGN_OR_RETURN(centers_, Source::Open({options.model}, {}, true));
    return absl::OkStatus();
  }
  const std::filesystem::path model = options.model;
  const absl::StatusOr<SavedReport> report = ReadReport(model / kReportFile);
  if (!report.ok()) {
    return absl::InvalidArgumentError(absl::StrCat(
        report.status().message(), "; give --model the folder that a fit wrote (its --out)"));
  }
  ASSIGN_OR_RETURN(const std::string centers, FindCenters(model, *report));
  problem.set_k(report->centers);
  problem.set_power(report->power);
  problem.set_normalize(report->normalize);
  return OpenCenters(options, centers, report->extras.columns);
}

// `names` are those of the centers' columns, for a file that does not hold them itself.
absl::Status JobInputs::OpenCenters(const Options& options, const std::string& path,
                                    std::vector<std::string> names) {
  ASSIGN_OR_RETURN(centers_, Source::Open({path}, {}, !options.server.address.empty()));
  const bool has_header = !centers_->column_names().empty();
  if (names.empty()) names = centers_->column_names();
  std::error_code ignored;
  if (IsReordering(names, points_.column_names()) &&
      std::filesystem::is_regular_file(path, ignored)) {
    const ReadOptions reading = {.columns =
                                     ColumnsInOrder(names, points_.column_names(), has_header)};
    if (absl::StatusOr<Source> reordered = Source::Open({path}, reading, false); reordered.ok()) {
      centers_ = *std::move(reordered);
      return absl::OkStatus();
    }
  }
  MatchColumns(options, names);
  return absl::OkStatus();
}

// A table may have the centers' columns among others.
void JobInputs::MatchColumns(const Options& options, const std::vector<std::string>& wanted) {
  const std::vector<std::string> found = points_.column_names();
  if (wanted.empty() || found.empty() || found == wanted) return;
  const bool can_reopen = std::ranges::all_of(options.files, [](const std::string& path) {
    std::error_code ignored;
    return std::filesystem::is_regular_file(path, ignored) ||
           std::filesystem::is_directory(path, ignored);
  });
  if (options.reading.columns.empty() && can_reopen) {
    ReadOptions reading = options.reading;
    reading.columns = absl::StrJoin(wanted, ",");
    absl::StatusOr<Source> chosen = Source::Open(options.files, reading, false);
    if (chosen.ok() && chosen->column_names() == wanted) {
      points_ = *std::move(chosen);
      return;
    }
  }
  notes_.push_back(absl::StrCat("The centers' columns are ", absl::StrJoin(wanted, ", "), ", but ",
                                absl::StrJoin(found, ", "),
                                " are read in their place; --columns chooses others."));
}

absl::Status JobInputs::Send(const Destination& destination, v1::Job& job) {
  for (const std::string& note : notes_) destination.progress.Warn(note);
  const auto send = [&](Source& source, v1::Table& table) -> absl::Status {
    ASSIGN_OR_RETURN(const SentTable sent, source.Send(destination));
    table = sent.values;
    if (sent.weights) *job.mutable_weights() = *sent.weights;
    notes_.insert(notes_.end(), source.notes().begin(), source.notes().end());
    return absl::OkStatus();
  };
  // The small tables come first, so that a fault in one shows before a long upload.
  if (centers_) RETURN_IF_ERROR(send(*centers_, *job.mutable_centers()));
  if (weights_) RETURN_IF_ERROR(send(*weights_, *job.mutable_weights()));
  return send(points_, *job.mutable_points());
}

absl::Status JobInputs::Blame(const absl::Status& objection) const {
  std::string place = points_.name();
  if (weights_) absl::StrAppend(&place, ", with the weights ", weights_->name());
  if (centers_) absl::StrAppend(&place, ", with the centers ", centers_->name());
  return BadInput(place, objection.message());
}

}  // namespace shardmeans::cli
