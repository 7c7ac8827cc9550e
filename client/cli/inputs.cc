#include "client/cli/inputs.h"

#include <algorithm>
#include <filesystem>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/column_match.h"
#include "client/cli/input_files.h"
#include "client/cli/kept_columns.h"
#include "client/cli/model.h"
#include "client/cli/names.h"
#include "client/cli/tables.h"
#include "common/rpc/text.h"
#include "common/status.h"

namespace shardmeans::cli {
namespace {

// A dataset's names come from the server. One that is not there is refused with the job.
NamedSource WithNames(Source source, const Client* service) {
  std::vector<std::string> names = source.column_names();
  if (service != nullptr && source.name().starts_with(kDatasetPrefix) &&
      NamesResource(source.name())) {
    const v1::Dataset dataset =
        service->GetDataset(ValidUtf8(source.name())).value_or(v1::Dataset());
    names.assign(dataset.column_names().begin(), dataset.column_names().end());
  }
  return {std::move(source), std::move(names)};
}

absl::StatusOr<NamedSource> OpenModel(const Model& model, const Client* service) {
  ReadOptions reading = Rereadable({}, Replay::kStart);
  reading.keep_ids = model.report.has_value();
  const bool named = model.report && !model.report->column_names().empty();
  // Each column of a result is a coordinate, whatever it looks like.
  if (named && !NamesResource(model.centers)) {
    reading.columns = absl::StrCat("1-", model.report->column_names_size());
  } else if (model.report && model.centers.ends_with(".parquet")) {
    reading.columns = "1";  // The one list, which then needs no note.
  }
  ASSIGN_OR_RETURN(Source source, Source::Open({model.centers}, reading, service));
  if (!named) return WithNames(std::move(source), service);
  const auto& names = model.report->column_names();
  return NamedSource{std::move(source), {names.begin(), names.end()}};
}

// A folder that is no result would be read as parts of a table, labels and all.
absl::Status CheckIsModel(const Model& model) {
  std::error_code ignored;
  const std::filesystem::file_status found = std::filesystem::status(model.centers, ignored);
  const bool plain_path = model.centers != "-" && model.centers.find(':') == std::string::npos;
  const bool absent =
      plain_path && !std::filesystem::exists(found) && !NamesResource(model.centers);
  if (!absent && !std::filesystem::is_directory(found)) return absl::OkStatus();
  return BadInput(model.centers, absent ? "no such file or folder" : "has no report of a result",
                  "; give --model the folder that a fit wrote (its --out), or a file of centers");
}

// Puts the scales of the columns `from` in the order `to`.
void ReorderScales(const std::vector<std::string>& from, const std::vector<std::string>& to,
                   v1::Problem& problem) {
  if (problem.column_scales_size() != std::ssize(from) || !IsReordering(from, to)) return;
  const auto scales = problem.column_scales();
  for (size_t i = 0; i < to.size(); ++i) {
    problem.set_column_scales(i, scales[std::ranges::find(from, to[i]) - from.begin()]);
  }
}

// Finds a fault in --keep-columns before the job does its work. If columns come back, a pipe is
// recorded whole.
absl::Status PrepareSecondReading(const Options& options, Source& points) {
  // Objects that only the service may read are no reason to refuse a job without --table.
  const absl::Status opened = points.OpenReader();
  if (!options.output.table.empty()) RETURN_IF_ERROR(opened);
  ASSIGN_OR_RETURN(const KeptColumns kept, KeptColumns::Choose(points.name(), points.fields(),
                                                               options.output.keep_columns));
  if (kept.fields.empty() || std::ranges::none_of(options.files, IsPipe)) return absl::OkStatus();
  ASSIGN_OR_RETURN(points, points.Reopen(Rereadable(points.reading(), Replay::kAll)));
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<JobInputs> JobInputs::Open(const Options& options, const Client* service,
                                          v1::Problem& problem) {
  const std::string& centers = options.model.empty() ? options.init : options.model;
  if (std::ranges::count(options.files, "-") + (options.weights == "-") + (centers == "-") > 1) {
    return absl::InvalidArgumentError("standard input (-) can be read only once");
  }
  JobInputs inputs;
  const ReadOptions reading =
      Rereadable(options.reading, options.demand_column.empty() ? Replay::kStart : Replay::kAll);
  ASSIGN_OR_RETURN(inputs.points_, Source::Open(options.files, reading, service));
  if (!options.weights.empty()) {
    ASSIGN_OR_RETURN(inputs.weights_,
                     Source::Open({options.weights}, Rereadable({}, Replay::kStart), service));
  }
  if (!options.demands.empty()) {
    ASSIGN_OR_RETURN(inputs.demands_,
                     Source::Open({options.demands}, Rereadable({}, Replay::kStart), service));
  }
  if (!options.demand_column.empty()) RETURN_IF_ERROR(inputs.OpenDemandColumn(options, service));
  if (!centers.empty()) RETURN_IF_ERROR(inputs.OpenCenters(options, service, problem));
  if (!options.fixed.empty()) {
    ASSIGN_OR_RETURN(inputs.fixed_, inputs.OpenPlaces(options.fixed, service));
  }
  if (!options.candidates.empty()) {
    ASSIGN_OR_RETURN(inputs.candidates_, inputs.OpenPlaces(options.candidates, service));
  }
  if (GivesRowsBack(options)) RETURN_IF_ERROR(PrepareSecondReading(options, inputs.points_));
  if (options.output.plot) inputs.points_.KeepSample();
  return inputs;
}

absl::Status JobInputs::OpenDemandColumn(const Options& options, const Client* service) {
  ReadOptions reading = points_.reading();
  reading.columns = options.demand_column;
  reading.weight_column.clear();
  ASSIGN_OR_RETURN(demands_, Source::Open(options.files, reading, service));
  NamedSource points{std::move(points_)};
  std::vector<std::string> others = points.names = points.source.column_names();
  for (const std::string& name : demands_->column_names()) std::erase(others, name);
  const bool apart =
      points.names.empty() ? !options.reading.columns.empty() : SelectColumns(points, others);
  points_ = std::move(points.source);
  if (apart) return absl::OkStatus();
  return BadInput(points_.name(), "choose the columns beside the demands with --columns");
}

absl::StatusOr<Source> JobInputs::OpenPlaces(const std::string& path, const Client* service) {
  ASSIGN_OR_RETURN(const Model model, Model::Find(path, service));
  ASSIGN_OR_RETURN(NamedSource places, OpenModel(model, service));
  SelectColumns(places, points_.column_names());
  return std::move(places.source);
}

absl::Status JobInputs::OpenCenters(const Options& options, const Client* service,
                                    v1::Problem& problem) {
  const bool predicts = !options.model.empty();
  ASSIGN_OR_RETURN(const Model model,
                   Model::Find(predicts ? options.model : options.init, service));
  if (predicts) {
    RETURN_IF_ERROR(CheckIsModel(model));
    model.ApplyTo(problem);
  }
  ASSIGN_OR_RETURN(NamedSource centers, OpenModel(model, service));
  NamedSource points = WithNames(std::move(points_), service);
  const std::vector<std::string> given = centers.names;
  MatchColumns(points, centers, !predicts || !model.report);
  ReorderScales(given, centers.names, problem);
  points_ = std::move(points.source);
  centers_ = std::move(centers.source);
  if (points.names.empty() || centers.names.empty() || points.names == centers.names) {
    return absl::OkStatus();
  }
  const std::string difference =
      absl::StrCat("columns are ", absl::StrJoin(centers.names, ", "), ", but ",
                   absl::StrJoin(points.names, ", "), " are read in their place");
  if (IsReordering(points.names, centers.names)) {
    return Blame(absl::InvalidArgumentError(
        absl::StrCat("the centers' ", difference, "; put them in one order with --columns")));
  }
  notes_.push_back(absl::StrCat("The centers' ", difference, "; --columns chooses others."));
  return absl::OkStatus();
}

absl::Status JobInputs::Send(const Destination& destination, v1::Job& job) {
  for (const std::string& note : notes_) destination.progress.Warn(note);
  const auto send = [&](Source& source, v1::Table& table) -> absl::Status {
    ASSIGN_OR_RETURN(const SentTable sent, source.Send(destination));
    table = sent.values;
    if (sent.weights && &source == &points_) *job.mutable_weights() = *sent.weights;
    notes_.insert(notes_.end(), source.notes().begin(), source.notes().end());
    return absl::OkStatus();
  };
  // The small tables come first, so that a fault in one shows before a long upload.
  if (centers_) RETURN_IF_ERROR(send(*centers_, *job.mutable_centers()));
  if (fixed_) RETURN_IF_ERROR(send(*fixed_, *job.mutable_fixed_centers()));
  if (candidates_) RETURN_IF_ERROR(send(*candidates_, *job.mutable_candidates()));
  if (demands_) RETURN_IF_ERROR(send(*demands_, *job.mutable_demands()));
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
