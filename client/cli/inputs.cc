#include "client/cli/inputs.h"

#include <algorithm>
#include <array>
#include <filesystem>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/globe_columns.h"
#include "client/cli/input_files.h"
#include "client/cli/kept_columns.h"
#include "client/cli/names.h"
#include "client/cli/pair_table.h"
#include "client/cli/tables.h"
#include "common/globe.h"
#include "common/rpc/text.h"
#include "common/status.h"
#include "formats/name_columns.h"
#include "formats/text.h"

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

// Finds a fault in --keep-columns or --table before the job does its work. If columns come back, a
// pipe is recorded whole.
absl::Status PrepareSecondReading(const Options& options, const v1::Problem& problem,
                                  Source& points) {
  // Objects that only the service may read are no reason to refuse a job without --table.
  const absl::Status opened = points.OpenReader();
  if (!options.output.table.empty()) RETURN_IF_ERROR(opened);
  const bool map = IsGeoJson(options.output.table);
  if (map) RETURN_IF_ERROR(LatitudeFor(points, problem).status());
  ASSIGN_OR_RETURN(const KeptColumns kept, KeptColumns::Choose(points.name(), points.fields(),
                                                               options.output.keep_columns));
  if (kept.fields.empty() && !map) return absl::OkStatus();
  if (std::ranges::none_of(options.files, IsPipe)) return absl::OkStatus();
  const std::vector<std::string> names = points.column_names();
  ASSIGN_OR_RETURN(points, points.Reopen(Rereadable(points.reading(), Replay::kAll)));
  if (points.column_names() != names) points.NameColumns(names);
  return absl::OkStatus();
}

// Names are only an ornament here, so a table that cannot be read for them is no error.
Places WithFields(Source source, const Model& model) {
  Places places = {std::move(source)};
  places.source.OpenReader().IgnoreError();
  if (model.center_table.empty()) return places;
  absl::StatusOr<Source> table = Source::Open({model.center_table}, {.columns = "1"}, nullptr);
  if (table.ok()) places.center_table = *std::move(table);
  return places;
}

// A row of a matrix that was made of a long table is no row of the file, so it gets its name.
std::string WithOrigin(const std::string& message, const MadeTable* matrix) {
  constexpr std::string_view kMark = "(index ";
  const size_t start = message.find(kMark);
  if (matrix == nullptr || start == std::string::npos) return message;
  const size_t digits = start + kMark.size();
  const size_t end = message.find(')', digits);
  size_t row = 0;
  if (!absl::SimpleAtoi(message.substr(digits, end - digits), &row) ||
      row >= matrix->row_names.size()) {
    return message;
  }
  return absl::StrCat(message.substr(0, start), "(the origin ", Quote(matrix->row_names[row]),
                      message.substr(std::min(end, message.size())));
}

// As "2-5". A list could be meant as origin, destination and cost.
bool IsColumnRange(const std::string& columns) {
  return absl::StrContains(columns, '-') &&
         columns.find_first_not_of("0123456789-") == std::string::npos;
}

// A table of sites may well say what each can serve, which no job reads.
void NoteCapacities(const Source& sites, std::vector<std::string>& notes) {
  std::vector<Field> fields = sites.fields();
  std::error_code ignored;
  if (sites.made() != nullptr && std::filesystem::is_regular_file(sites.name(), ignored)) {
    if (const auto list = PointReader::Open({sites.name()}); list.ok()) fields = (*list)->fields();
  }
  for (const Field& field : fields) {
    if (!absl::StrContains(absl::AsciiStrToLower(field.name), "capacit")) continue;
    notes.push_back(absl::StrCat(sites.name(), ": the column ", Quote(field.name),
                                 " limits no site. Only --capacity does, with one value for all."));
  }
}

absl::Status OpenColumnFile(const std::string& path, const Client* service,
                            std::optional<Source>& column) {
  if (path.empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(column, Source::Open({path}, Rereadable({}, Replay::kStart), service));
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<JobInputs> JobInputs::Open(const Options& options, const Client* service,
                                          v1::Problem& problem) {
  const std::string& centers = options.model.empty() ? options.init : options.model;
  const std::array others = {centers, options.weights, options.demands, options.fixed,
                             options.candidates};
  if (std::ranges::count(options.files, "-") + std::ranges::count(others, "-") > 1) {
    return absl::InvalidArgumentError("standard input (-) can be read only once");
  }
  std::optional<Model> model;
  if (!centers.empty()) {
    ASSIGN_OR_RETURN(model, Model::Find(centers, service));
  }
  if (model && !options.model.empty()) {
    RETURN_IF_ERROR(CheckIsModel(*model));
    model->ApplyTo(problem);
  }
  JobInputs inputs;
  inputs.on_globe_ = problem.metric() == v1::METRIC_HAVERSINE;
  RETURN_IF_ERROR(problem.metric() == v1::METRIC_PRECOMPUTED
                      ? inputs.OpenCosts(options, service, problem)
                      : inputs.OpenPoints(options, service));
  RETURN_IF_ERROR(OpenColumnFile(options.weights, service, inputs.weights_));
  RETURN_IF_ERROR(OpenColumnFile(options.demands, service, inputs.demands_));
  if (model && (inputs.on_globe_ || inputs.sites_)) {
    ASSIGN_OR_RETURN(inputs.centers_, inputs.OpenPlaces(*model, service));
  } else if (model) {
    RETURN_IF_ERROR(inputs.OpenCenters(*model, service, problem));
  }
  RETURN_IF_ERROR(inputs.OpenPlaces(options.fixed, service, inputs.fixed_));
  RETURN_IF_ERROR(inputs.OpenPlaces(options.candidates, service, inputs.candidates_));
  if (GivesRowsBack(options, problem)) {
    RETURN_IF_ERROR(PrepareSecondReading(options, problem, inputs.points_));
  }
  if (options.output.plot && !inputs.sites_) inputs.points_.KeepSample();
  return inputs;
}

absl::Status JobInputs::OpenPoints(const Options& options, const Client* service) {
  const ReadOptions reading =
      Rereadable(options.reading, options.demand_column.empty() ? Replay::kStart : Replay::kAll);
  ASSIGN_OR_RETURN(points_, Source::Open(options.files, reading, service));
  if (on_globe_) {
    NamedSource points = WithNames(std::move(points_), nullptr);
    RETURN_IF_ERROR(KeepGlobeColumns(points));
    points_ = std::move(points.source);
  }
  if (options.demand_column.empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(demands_, SplitOffColumn(options.demand_column));
  return absl::OkStatus();
}

absl::Status JobInputs::OpenCosts(const Options& options, const Client* service,
                                  v1::Problem& problem) {
  // An empty cell is a pair that cannot be served. The weights are read apart, since a missing one
  // must not pass for that.
  const ReadOptions reading = Rereadable({.skip_missing = true, .costs = true}, Replay::kAll);
  ASSIGN_OR_RETURN(points_, Source::Open(options.files, reading, service));
  points_.OpenReader().IgnoreError();  // What only the service may read is an array.
  ASSIGN_OR_RETURN(const std::optional<PairColumns> pairs, FindPairColumns(points_, options));
  if (pairs) {
    if (options.detach) {
      return BadInput(points_.name(), "only this command knows the names in a long table; leave ",
                      "out --detach");
    }
    ASSIGN_OR_RETURN(PairMatrix matrix, ReadPairs(points_, *pairs, options));
    if (matrix.sparse) problem.set_sparse_sites(std::ssize(matrix.sites));
    points_ = std::move(matrix.points);
    weights_ = std::move(matrix.weights);
    demands_ = std::move(matrix.demands);
    sites_ = {std::move(matrix.sites), /*ordered=*/false};
    return absl::OkStatus();
  }
  if (!IsColumnRange(options.reading.columns) && ResemblesPairs(points_)) {
    const size_t width = points_.fields().size();
    return BadInput(points_.name(), "may be a long table or a matrix. If each row is a pair, name ",
                    "its first columns origin and destination in a header; if each column is a ",
                    "site, give their range, as in --columns ", width - points_.dimensions() + 1,
                    "-", width);
  }
  ReadOptions chosen = reading;
  chosen.columns = options.reading.columns;
  if (!chosen.columns.empty()) {
    ASSIGN_OR_RETURN(points_, Source::Open(options.files, chosen, service));
  } else if (points_.column_names().size() > 1) {
    // Parquet and JSON may name their rows by numbers too.
    const std::string first = points_.column_names()[0];
    const Naming naming = NamingOf(first);
    if (naming == Naming::kPoints || naming == Naming::kEither) {
      RETURN_IF_ERROR(SplitOffColumn(first).status());
    }
  }
  if (!options.reading.weight_column.empty()) {
    ASSIGN_OR_RETURN(weights_, SplitOffColumn(options.reading.weight_column));
  }
  if (!options.demand_column.empty()) {
    ASSIGN_OR_RETURN(demands_, SplitOffColumn(options.demand_column));
  }
  NamedSource points = WithNames(std::move(points_), service);
  points_ = std::move(points.source);
  sites_ = {std::move(points.names)};
  return absl::OkStatus();
}

// Opens one column of the points' table as a table of its own, and takes it from the points.
absl::StatusOr<Source> JobInputs::SplitOffColumn(const std::string& column) {
  ReadOptions reading = points_.reading();
  const bool chosen = !reading.columns.empty();
  reading.columns = column;
  reading.weight_column.clear();
  ASSIGN_OR_RETURN(Source split, points_.Reopen(reading));
  NamedSource points = WithNames(std::move(points_), nullptr);
  std::vector<std::string> others = points.names;
  for (const std::string& name : split.column_names()) std::erase(others, name);
  const bool apart = points.names.empty() ? chosen : SelectColumns(points, others);
  points_ = std::move(points.source);
  if (apart) return split;
  return BadInput(points_.name(), "choose the columns beside ", Quote(column), " with --columns");
}

absl::Status JobInputs::OpenPlaces(const std::string& path, const Client* service,
                                   std::optional<Places>& places) {
  if (path.empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const Model model, Model::Find(path, service));
  ASSIGN_OR_RETURN(places, OpenPlaces(model, service));
  NoteCapacities(places->source, notes_);
  return absl::OkStatus();
}

absl::StatusOr<Places> JobInputs::OpenPlaces(const Model& model, const Client* service) {
  if (sites_) {
    ASSIGN_OR_RETURN(Source numbers, sites_->Pick(model, service, notes_));
    return Places{std::move(numbers)};
  }
  if (model.report && model.report->metric() == v1::METRIC_PRECOMPUTED) {
    return BadInput(model.centers, "holds the sites of a matrix, which need --metric precomputed");
  }
  ASSIGN_OR_RETURN(NamedSource places, OpenModel(model, service));
  NamedSource points = WithNames(std::move(points_), service);
  if (on_globe_) RETURN_IF_ERROR(KeepGlobeColumns(places));
  if (on_globe_ && points.names.size() > 2 && !LatitudeColumn(places.names)) {
    SelectColumns(points, places.names);  // Those that a fit was given as --columns.
  }
  // Chosen by name, they are read without a note on the column that holds their own names.
  if (!on_globe_ && !points.names.empty() && places.source.column_names() == points.names)
    places.names.clear();
  const bool told = on_globe_ && LatitudeColumn(places.names);
  if (!told && !SelectColumns(places, points.names) && !places.names.empty() &&
      !points.names.empty()) {
    if (HasMisplacedName(places.names, points.names)) {
      return BadInput(places.source.name(), "has the columns ", ListBriefly(places.names),
                      ", but the points have ", ListBriefly(points.names),
                      "; give both the same names, in one order");
    }
    if (!on_globe_) {
      notes_.push_back(absl::StrCat(places.source.name(), ": its columns ",
                                    ListBriefly(places.names), " are read as ",
                                    ListBriefly(points.names), "."));
    }
  }
  if (on_globe_) {
    NameGlobeColumns(places, points.names, notes_);
    NameGlobeColumns(points, places.names, notes_);
  }
  points_ = std::move(points.source);
  return WithFields(std::move(places.source), model);
}

absl::Status JobInputs::OpenCenters(const Model& model, const Client* service,
                                    v1::Problem& problem) {
  const bool predicts = problem.task() == v1::TASK_PREDICT;
  ASSIGN_OR_RETURN(NamedSource centers, OpenModel(model, service));
  NamedSource points = WithNames(std::move(points_), service);
  const std::vector<std::string> given = centers.names;
  MatchColumns(points, centers, !predicts || !model.report);
  ReorderScales(given, centers.names, problem);
  points_ = std::move(points.source);
  centers_ = WithFields(std::move(centers.source), model);
  if (points.names.empty() || centers.names.empty() ||
      points.names == SpelledAs(points.names, centers.names)) {
    return absl::OkStatus();
  }
  const std::string difference =
      absl::StrCat("columns are ", absl::StrJoin(centers.names, ", "), ", but ",
                   absl::StrJoin(points.names, ", "), " are read in their place");
  if (IsReordering(points.names, SpelledAs(points.names, centers.names))) {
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
    for (const std::string& note : source.notes()) {
      if (std::ranges::count(notes_, note) == 0) notes_.push_back(note);
    }
    return absl::OkStatus();
  };
  // The small tables come first, so that a fault in one shows before a long upload.
  if (centers_) RETURN_IF_ERROR(send(centers_->source, *job.mutable_centers()));
  if (fixed_) RETURN_IF_ERROR(send(fixed_->source, *job.mutable_fixed_centers()));
  if (candidates_) RETURN_IF_ERROR(send(candidates_->source, *job.mutable_candidates()));
  if (demands_) RETURN_IF_ERROR(send(*demands_, *job.mutable_demands()));
  if (weights_) RETURN_IF_ERROR(send(*weights_, *job.mutable_weights()));
  return send(points_, *job.mutable_points());
}

absl::Status JobInputs::Blame(const absl::Status& objection) const {
  std::string place = points_.name();
  const auto add = [&](const char* what, const Source& source) {
    if (source.name() != points_.name()) absl::StrAppend(&place, ", with ", what, source.name());
  };
  if (weights_) add("the weights ", *weights_);
  if (demands_) add("the demands ", *demands_);
  if (centers_) add("the centers ", centers_->source);
  if (fixed_) add("the fixed centers ", fixed_->source);
  if (candidates_) add("the candidates ", candidates_->source);
  return BadInput(place, WithOrigin(std::string{objection.message()}, points_.made()));
}

}  // namespace shardmeans::cli
