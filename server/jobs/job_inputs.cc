#include "server/jobs/job_inputs.h"

#include <algorithm>
#include <limits>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/status.h"

namespace shardmeans {
namespace {

// By InputKind: a field of Job, and the role of its rows if they came with the request.
struct TableField {
  const char* name;
  const char* role;
  bool (v1::Job::*has)() const;
  const v1::Table& (v1::Job::*get)() const;
  v1::Table* (v1::Job::*edit)();
};
constexpr std::array<TableField, kInputKinds> kTableFields = {{
    {"points", "points", &v1::Job::has_points, &v1::Job::points, &v1::Job::mutable_points},
    {"weights", "weights", &v1::Job::has_weights, &v1::Job::weights, &v1::Job::mutable_weights},
    {"centers", "given-centers", &v1::Job::has_centers, &v1::Job::centers,
     &v1::Job::mutable_centers},
    {"fixed_centers", "fixed-centers", &v1::Job::has_fixed_centers, &v1::Job::fixed_centers,
     &v1::Job::mutable_fixed_centers},
    {"candidates", "candidates", &v1::Job::has_candidates, &v1::Job::candidates,
     &v1::Job::mutable_candidates},
    {"demands", "demands", &v1::Job::has_demands, &v1::Job::demands, &v1::Job::mutable_demands},
}};

struct OwnedArray {
  Record owner;
  std::string role;
};

absl::StatusOr<OwnedArray> FindArray(const Record& job, const TableField& field, Store& store) {
  const v1::Table& table = (job.job().*field.get)();
  if (table.dataset().empty() && table.job().empty()) return OwnedArray{job, field.role};
  if (table.job().empty()) {
    ASSIGN_OR_RETURN(Record dataset, store.Get(table.dataset()));
    return OwnedArray{std::move(dataset), kValuesRole};
  }
  ASSIGN_OR_RETURN(Record model, store.Get(table.job()));
  const std::string role = RoleOf(v1::Result::CENTERS);
  if (!model.arrays().contains(role)) {
    return absl::FailedPreconditionError(absl::StrCat(table.job(), " has no centers; its state is ",
                                                      v1::Job::State_Name(model.job().state())));
  }
  return OwnedArray{std::move(model), role};
}

absl::StatusOr<std::vector<double>> InlineValues(const v1::Table& table, const char* field) {
  const int columns = table.rows(0).values_size();
  if (columns < 1 || columns > kMaxDimensions)
    return BadInput(field, "row 1 has ", columns, " values; a row needs 1 to ", kMaxDimensions);
  std::vector<double> values;
  for (int row = 0; row < table.rows_size(); ++row) {
    if (table.rows(row).values_size() != columns) {
      return BadInput(field, "row ", row + 1, " has ", table.rows(row).values_size(),
                      " values, but row 1 has ", columns);
    }
    for (const google::protobuf::Value& value : table.rows(row).values()) {
      if (!value.has_number_value() && !value.has_null_value())
        return BadInput(field, "row ", row + 1, " holds something other than a number or null");
      values.push_back(value.has_null_value() ? std::numeric_limits<double>::quiet_NaN()
                                              : value.number_value());
    }
  }
  return values;
}

absl::StatusOr<std::unique_ptr<NewFile>> StoreInlineRows(const v1::Table& table,
                                                         const TableField& field, Store& store,
                                                         Record& record) {
  ASSIGN_OR_RETURN(const std::vector<double> values, InlineValues(table, field.name));
  const std::string_view bytes(reinterpret_cast<const char*>(values.data()),
                               values.size() * sizeof(double));
  ASSIGN_OR_RETURN(auto file, store.CreateArray(NameOf(record), field.role));
  RETURN_IF_ERROR(file->Write(0, bytes));
  RETURN_IF_ERROR(file->Seal(std::ssize(bytes)));
  Array& array = (*record.mutable_arrays())[field.role];
  array.set_rows(table.rows_size());
  array.set_columns(table.rows(0).values_size());
  array.set_value_type(v1::VALUE_TYPE_FLOAT64);
  return file;
}

// A prediction measures distances as the fit did that made its centers.
void InheritScales(const v1::Report& model, v1::Problem& problem) {
  if (problem.task() != v1::TASK_PREDICT || !problem.column_scales().empty() ||
      model.column_scales().empty()) {
    return;
  }
  *problem.mutable_column_scales() = model.column_scales();
  problem.clear_standardize();
}

}  // namespace

absl::StatusOr<std::vector<std::unique_ptr<NewFile>>> AdoptTables(const v1::Job& submitted,
                                                                  Store& store, Record& record) {
  if (!submitted.has_points()) return absl::InvalidArgumentError("the job has no points");
  std::vector<std::unique_ptr<NewFile>> files;
  for (const TableField& field : kTableFields) {
    if (!(submitted.*field.has)()) continue;
    const v1::Table& table = (submitted.*field.get)();
    v1::Table& adopted = *(record.mutable_job()->*field.edit)();
    if (!table.dataset().empty() + !table.job().empty() + !table.rows().empty() != 1) {
      return BadInput(field.name, "set exactly one of dataset, job and rows");
    }
    if (!table.dataset().empty()) {
      RETURN_IF_ERROR(CheckName(kDatasets, table.dataset()));
      adopted.set_dataset(table.dataset());
    } else if (!table.job().empty()) {
      RETURN_IF_ERROR(CheckName(kJobs, table.job()));
      adopted.set_job(table.job());
    } else {
      ASSIGN_OR_RETURN(files.emplace_back(), StoreInlineRows(table, field, store, record));
    }
  }
  return files;
}

std::vector<Store::Pin> PinTables(const v1::Job& job, Store& store) {
  std::vector<Store::Pin> pins;
  for (const TableField& field : kTableFields) {
    const v1::Table& table = (job.*field.get)();
    const std::string& name = table.job().empty() ? table.dataset() : table.job();
    if (!name.empty()) pins.push_back(store.PinRecord(name));
  }
  return pins;
}

absl::StatusOr<JobInputs> OpenInputs(const Record& job, Store& store, const Datasets& datasets) {
  JobInputs inputs;
  for (int kind = 0; kind < kInputKinds; ++kind) {
    if (!(job.job().*kTableFields[kind].has)()) continue;
    ASSIGN_OR_RETURN(const OwnedArray array, FindArray(job, kTableFields[kind], store));
    ASSIGN_OR_RETURN(inputs.tables[kind], datasets.Open(array.owner, array.role));
    // Points and weights may come from the same files.
    for (const std::string& note : array.owner.notes()) {
      if (std::ranges::count(inputs.notes, note) == 0) inputs.notes.push_back(note);
    }
  }
  return inputs;
}

absl::StatusOr<JobSpec> SpecOf(const Record& job, Store& store) {
  std::array<std::optional<TableShape>, kInputKinds> shapes;
  std::array<Record, kInputKinds> owners;
  for (int kind = 0; kind < kInputKinds; ++kind) {
    if (!(job.job().*kTableFields[kind].has)()) continue;
    ASSIGN_OR_RETURN(const OwnedArray found, FindArray(job, kTableFields[kind], store));
    shapes[kind] = ShapeOf(found.owner.arrays().at(found.role));
    owners[kind] = found.owner;
  }
  const auto& [points, weights, centers, fixed_centers, candidates, demands] = shapes;
  JobSpec spec{job.job().problem(), *points, weights, centers, fixed_centers, candidates, demands};
  const Record& source = owners[static_cast<int>(InputKind::kPoints)];
  const auto values = source.arrays().find(kValuesRole);
  spec.slow_input = !source.dataset().supplier_key().empty() ||
                    (values != source.arrays().end() && values->second.parts().slow());
  // A job's centers have the order of its columns, which on the globe only their names tell.
  const bool places = source.has_job() && spec.problem.metric() == v1::METRIC_HAVERSINE;
  const auto& names =
      places ? source.job().report().column_names() : source.dataset().column_names();
  spec.column_names.assign(names.begin(), names.end());
  for (int kind = 1; kind < kInputKinds; ++kind) {
    const auto& own = owners[kind].has_job() ? owners[kind].job().report().column_names()
                                             : owners[kind].dataset().column_names();
    if (own.empty()) continue;
    spec.other_column_names[static_cast<InputKind>(kind)].assign(own.begin(), own.end());
  }
  InheritScales(owners[static_cast<int>(InputKind::kCenters)].job().report(), spec.problem);
  return spec;
}

void DropInlineTables(Record& job) {
  for (const TableField& field : kTableFields) job.mutable_arrays()->erase(field.role);
}

}  // namespace shardmeans
