#include "server/jobs/datasets.h"

#include <limits>
#include <mutex>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/time/clock.h"
#include "common/daemon/log.h"
#include "common/daemon/part_list_proto.h"
#include "common/rpc/text.h"
#include "common/status.h"
#include "formats/parts/part_rows.h"
#include "formats/parts/plan.h"
#include "formats/s3/objects.h"

namespace shardmeans {
namespace {

using NextBytes = absl::StatusOr<std::optional<std::string_view>>;

Record NewDatasetRecord(const std::string& request_id) {
  Record record;
  record.mutable_dataset()->set_name(NewName(kDatasets));
  record.set_request_id(request_id);
  return record;
}

Array& ValuesOf(Record& record) { return (*record.mutable_arrays())[kValuesRole]; }

int64_t RowBytes(const Array& array) {
  return int64_t{array.columns()} * SizeOf(*FromProto(array.value_type()));
}

void AddNotes(const std::vector<std::string>& notes, Record& record) {
  for (const std::string& note : notes) record.add_notes(ValidUtf8(note));
}

absl::Status TooLarge(int64_t limit) {
  return absl::ResourceExhaustedError(
      absl::StrCat("the dataset is larger than this server's limit of ", FormatBytes(limit),
                   " (--max-dataset-size)"));
}

absl::Status ImportCancelled() { return absl::CancelledError("the import was cancelled"); }

absl::Status CheckColumnNames(const v1::Dataset& dataset, int columns) {
  if (dataset.column_names().empty()) return absl::OkStatus();
  if (dataset.column_names_size() != columns) {
    return absl::InvalidArgumentError(
        absl::StrCat("the dataset has ", columns, " columns, but ", dataset.column_names_size(),
                     " column_names; give one for each column, or none"));
  }
  return CheckLength("column_names", absl::StrJoin(dataset.column_names(), ""),
                     kMaxColumnNameBytes);
}

absl::Status CheckDescription(const v1::Dataset& described) {
  if (described.columns() < 1 || described.columns() > kMaxDimensions) {
    return absl::InvalidArgumentError(absl::StrCat("the dataset has ", described.columns(),
                                                   " columns; it needs 1 to ", kMaxDimensions));
  }
  if (!FromProto(described.value_type()))
    return absl::InvalidArgumentError("the dataset needs a value_type");
  if (described.rows() < 0)
    return absl::InvalidArgumentError("the dataset's rows cannot be negative");
  RETURN_IF_ERROR(CheckLength("supplier_key", described.supplier_key(), kMaxDisplayNameBytes));
  return CheckColumnNames(described, described.columns());
}

// Sets the rows of a dataset whose values will come from the workers' suppliers.
absl::Status AdoptSupplier(const v1::Dataset& described, Datasets::ByteSource next,
                           Record& record) {
  Array& array = ValuesOf(record);
  if (described.rows() == 0 ||
      described.rows() > std::numeric_limits<int64_t>::max() / RowBytes(array))
    return absl::InvalidArgumentError("a dataset with a supplier_key needs its number of rows");
  while (true) {
    ASSIGN_OR_RETURN(const std::optional<std::string_view> bytes, next());
    if (!bytes) break;
    if (!bytes->empty())
      return absl::InvalidArgumentError("a dataset with a supplier_key has no data");
  }
  array.set_rows(described.rows());
  record.mutable_dataset()->set_supplier_key(described.supplier_key());
  return absl::OkStatus();
}

// What the coordinator has of such a dataset. Only a worker without a supplier asks it for rows.
class SuppliedRows : public RowSource {
 public:
  explicit SuppliedRows(TableShape shape) : shape_(shape) {}

  TableShape shape() const override { return shape_; }
  absl::Status ReadStored(int64_t /*first*/, int64_t /*count*/, char* /*out*/) const override {
    return absl::FailedPreconditionError(
        "the dataset has a supplier_key, so every worker needs --supplier");
  }

 private:
  const TableShape shape_;
};

std::vector<std::string> PathsOf(const v1::ImportDatasetRequest& request) {
  if (request.paths().empty()) return {request.path()};
  return {request.paths().begin(), request.paths().end()};
}

void SetColumns(int columns, ValueType type, const std::vector<std::string>& names,
                Record& record) {
  ValuesOf(record).set_columns(columns);
  ValuesOf(record).set_value_type(ToProto(type));
  v1::Dataset& dataset = *record.mutable_dataset();
  for (const std::string& name : names) dataset.add_column_names(ValidUtf8(name));
  if (!CheckColumnNames(dataset, columns).ok()) dataset.clear_column_names();
}

// The answer to `validate_only`.
v1::Dataset ColumnsAlone(Record record) {
  v1::Dataset dataset = record.dataset();
  dataset.clear_name();
  dataset.set_columns(ValuesOf(record).columns());
  dataset.set_value_type(ValuesOf(record).value_type());
  return dataset;
}

// Without files unless the array was imported.
PartList PartsOf(const Array& array) {
  if (array.source_path().empty()) return FromProto(array.parts());
  return {{array.source_path()}, {{array.source_path(), array.source_stamp(), {array.rows()}}}};
}

}  // namespace

absl::StatusOr<v1::Dataset> Datasets::Upload(const v1::Dataset& described,
                                             const std::string& request_id, ByteSource next) {
  RETURN_IF_ERROR(CheckRequest(described, request_id));
  ASSIGN_OR_RETURN(const std::optional<Record> first, store_.FindRequest(kDatasets, request_id));
  if (first) return first->dataset();
  RETURN_IF_ERROR(CheckDescription(described));

  Record record = NewDatasetRecord(request_id);
  Array& array = ValuesOf(record);
  array.set_columns(described.columns());
  array.set_value_type(described.value_type());
  *record.mutable_dataset()->mutable_column_names() = described.column_names();
  if (!described.supplier_key().empty()) {
    RETURN_IF_ERROR(AdoptSupplier(described, next, record));
    return Publish(std::move(record), described, nullptr);
  }
  if (described.rows() > limits_.max_dataset_bytes / RowBytes(array))
    return TooLarge(limits_.max_dataset_bytes);
  ASSIGN_OR_RETURN(const auto values, Receive(record, next));
  if (described.rows() != 0 && described.rows() != array.rows()) {
    return absl::InvalidArgumentError(
        absl::StrCat("the upload announced ", described.rows(), " rows but held ", array.rows()));
  }
  return Publish(std::move(record), described, values.get());
}

absl::StatusOr<v1::Dataset> Datasets::Import(const v1::ImportDatasetRequest& request,
                                             absl::FunctionRef<bool()> cancelled) {
  RETURN_IF_ERROR(CheckRequest(request.dataset(), request.request_id()));
  ASSIGN_OR_RETURN(const std::optional<Record> first,
                   store_.FindRequest(kDatasets, request.request_id()));
  if (first) return first->dataset();

  if (!request.path().empty() && !request.paths().empty())
    return absl::InvalidArgumentError("set either path or paths");

  ReadOptions options = root_.Reading();
  options.columns = request.columns();
  options.weight_column = request.excluded_column();
  options.skip_missing = true;  // Each job decides what a missing value means to it.
  std::mutex asking;
  options.open_file =
      [&, open = options.open_file](const std::string& path) -> absl::StatusOr<ByteStream> {
    if (const std::lock_guard lock(asking); cancelled()) return ImportCancelled();
    return open(path);
  };
  Record record = NewDatasetRecord(request.request_id());
  ASSIGN_OR_RETURN(const std::optional<PartPlan> plan, PlanParts(PathsOf(request), options));
  if (!plan) {
    options.max_bytes = limits_.max_dataset_bytes;
    return Convert(std::move(record), request, options, cancelled);
  }
  SetColumns(plan->shape.format.dimensions, plan->shape.type, plan->list.column_names, record);
  if (request.validate_only()) return ColumnsAlone(std::move(record));
  Array& array = ValuesOf(record);
  array.set_in_place(true);
  array.set_rows(plan->shape.rows);
  *array.mutable_parts() = ToProto(plan->list);
  AddNotes(plan->notes, record);
  return Publish(std::move(record), request.dataset(), nullptr);
}

absl::StatusOr<v1::Dataset> Datasets::Convert(Record record,
                                              const v1::ImportDatasetRequest& request,
                                              const ReadOptions& options,
                                              absl::FunctionRef<bool()> cancelled) {
  ASSIGN_OR_RETURN(const PartList files, StampFiles(PathsOf(request), options));
  ASSIGN_OR_RETURN(const auto reader, PointReader::Open(files.paths, options));
  SetColumns(reader->dimensions(), reader->type(), reader->column_names(), record);
  if (request.validate_only()) return ColumnsAlone(std::move(record));
  *ValuesOf(record).mutable_parts() = ToProto(files);
  ASSIGN_OR_RETURN(const auto values, Receive(record, [&]() -> NextBytes {
                     if (cancelled()) return ImportCancelled();
                     ASSIGN_OR_RETURN(const RowChunk chunk, reader->Next());
                     return chunk.rows == 0 ? std::nullopt : std::optional(chunk.values);
                   }));
  AddNotes(reader->notes(), record);
  return Publish(std::move(record), request.dataset(), values.get());
}

absl::StatusOr<std::unique_ptr<NewFile>> Datasets::Receive(Record& record, ByteSource next) {
  ASSIGN_OR_RETURN(auto file, store_.CreateArray(NameOf(record), kValuesRole));
  int64_t size = 0;
  while (true) {
    ASSIGN_OR_RETURN(const std::optional<std::string_view> bytes, next());
    if (!bytes) break;
    if (size + std::ssize(*bytes) > limits_.max_dataset_bytes)
      return TooLarge(limits_.max_dataset_bytes);
    RETURN_IF_ERROR(file->Write(size, *bytes));
    size += std::ssize(*bytes);
  }
  Array& array = ValuesOf(record);
  array.set_rows(size / RowBytes(array));
  if (size == 0) return absl::InvalidArgumentError("the dataset is empty");
  if (size % RowBytes(array) != 0) {
    return absl::InvalidArgumentError(
        absl::StrCat("the data ends within row ", array.rows() + 1, ": a row has ", RowBytes(array),
                     " bytes, and that one only ", size % RowBytes(array)));
  }
  RETURN_IF_ERROR(file->Seal(size));
  return file;
}

absl::StatusOr<v1::Dataset> Datasets::Publish(Record record, const v1::Dataset& described,
                                              NewFile* values) {
  const Array& array = ValuesOf(record);
  v1::Dataset& dataset = *record.mutable_dataset();
  dataset.set_display_name(described.display_name());
  dataset.set_rows(array.rows());
  dataset.set_columns(array.columns());
  dataset.set_value_type(array.value_type());
  dataset.set_size_bytes(array.rows() * RowBytes(array));
  if (array.has_parts()) dataset.set_source_path(array.parts().paths(0));
  const absl::Time now = absl::Now();
  *dataset.mutable_create_time() = ToProto(now);
  const absl::Duration ttl = described.has_ttl() ? FromProto(described.ttl()) : limits_.dataset_ttl;
  if (ttl > absl::ZeroDuration()) *dataset.mutable_expire_time() = ToProto(now + ttl);

  ASSIGN_OR_RETURN(const Record added, store_.Add(record));
  if (NameOf(added) != dataset.name()) return added.dataset();
  if (values != nullptr) values->Keep();
  Log(LogLevel::kInfo, "dataset created",
      {{"dataset", dataset.name()},
       {"display_name", dataset.display_name()},
       {"rows", dataset.rows()},
       {"columns", dataset.columns()}});
  return dataset;
}

absl::StatusOr<std::unique_ptr<RowFile>> Datasets::OpenStored(const Record& record,
                                                              const std::string& role) const {
  const Array& array = record.arrays().at(role);
  auto file = InputFile::Open(store_.PathOf(NameOf(record), role));
  auto rows = file.ok() ? RowFile::OpenRaw(*std::move(file), *FromProto(array.value_type()),
                                           array.rows(), array.columns())
                        : file.status();
  if (rows.ok()) return rows;
  return absl::DataLossError(absl::StrCat("the stored ", role, " of ", NameOf(record),
                                          " cannot be read: ", rows.status().message()));
}

absl::StatusOr<OpenTable> Datasets::Open(const Record& record, const std::string& role) const {
  const Array& array = record.arrays().at(role);
  const TableShape shape = ShapeOf(array);
  OpenTable table;
  table.location.set_rows(array.rows());
  table.location.set_columns(array.columns());
  table.location.set_value_type(std::string(NameOf(shape.type)));
  PartList parts = PartsOf(array);
  if (!parts.files.empty()) RETURN_IF_ERROR(CheckUnchanged(parts, root_.Reading()));
  if (array.in_place()) {
    table.parts = ToProto(parts).SerializeAsString();
    auto& imported = *table.location.mutable_imported();
    imported.set_list_bytes(std::ssize(table.parts));
    imported.set_data_root(root_.path());
    imported.set_custom_endpoint(std::ranges::any_of(parts.paths, IsObjectUrl) &&
                                 s3::HasCustomEndpoint());
    table.rows = std::make_shared<PartRows>(std::move(parts), shape, root_.Reading().open_file);
  } else if (!record.dataset().supplier_key().empty()) {
    table.location.set_supplier_key(record.dataset().supplier_key());
    table.rows = std::make_shared<SuppliedRows>(shape);
  } else {
    ASSIGN_OR_RETURN(std::unique_ptr<RowFile> rows, OpenStored(record, role));
    table.location.mutable_stored()->set_path(store_.PathOf(NameOf(record), role));
    table.location.mutable_stored()->set_stamp(rows->file().stamp());
    table.rows = std::move(rows);
  }
  return table;
}

}  // namespace shardmeans
