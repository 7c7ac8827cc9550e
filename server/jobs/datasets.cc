#include "server/jobs/datasets.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/time/clock.h"
#include "common/daemon/file_stamp.h"
#include "common/daemon/log.h"
#include "common/rpc/text.h"
#include "common/status.h"
#include "formats/point_reader.h"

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
  return CheckColumnNames(described, described.columns());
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

  Record record = NewDatasetRecord(request.request_id());
  Array& array = ValuesOf(record);
  ASSIGN_OR_RETURN(DataRoot::File source, root_.Open(request.path()));
  array.set_source_path(request.path());
  array.set_source_stamp(FileStamp(source.file.descriptor()));
  ASSIGN_OR_RETURN(const auto in_place, RowFile::Open(std::move(source.file)));
  if (in_place == nullptr) {
    ASSIGN_OR_RETURN(const auto values, Convert(record, cancelled));
    return Publish(std::move(record), request.dataset(), values.get());
  }
  array.set_in_place(true);
  array.set_rows(in_place->shape().rows);
  array.set_columns(in_place->shape().format.dimensions);
  array.set_value_type(ToProto(in_place->type()));
  ASSIGN_OR_RETURN(const auto notes, in_place->Notes());
  AddNotes(notes, record);
  return Publish(std::move(record), request.dataset(), nullptr);
}

absl::StatusOr<std::unique_ptr<NewFile>> Datasets::Convert(Record& record,
                                                           absl::FunctionRef<bool()> cancelled) {
  Array& array = ValuesOf(record);
  ASSIGN_OR_RETURN(DataRoot::File source, OpenSource(array));
  // Each job decides what a missing value means to it.
  const ReadOptions options = {.skip_missing = true, .max_bytes = limits_.max_dataset_bytes};
  ASSIGN_OR_RETURN(const auto reader, PointReader::Open(std::move(source.file), options));
  array.set_columns(reader->dimensions());
  array.set_value_type(ToProto(reader->type()));
  v1::Dataset& dataset = *record.mutable_dataset();
  for (const std::string& name : reader->column_names()) dataset.add_column_names(ValidUtf8(name));
  if (!CheckColumnNames(dataset, array.columns()).ok()) dataset.clear_column_names();
  ASSIGN_OR_RETURN(auto values, Receive(record, [&]() -> NextBytes {
                     if (cancelled()) return absl::CancelledError("the import was cancelled");
                     ASSIGN_OR_RETURN(const RowChunk chunk, reader->Next());
                     return chunk.rows == 0 ? std::nullopt : std::optional(chunk.values);
                   }));
  AddNotes(reader->notes(), record);
  return values;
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
  dataset.set_source_path(array.source_path());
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

absl::StatusOr<DataRoot::File> Datasets::OpenSource(const Array& array) const {
  absl::StatusOr<DataRoot::File> source = root_.Open(array.source_path());
  if (source.ok() && FileStamp(source->file.descriptor()) == array.source_stamp()) return source;
  return absl::FailedPreconditionError(absl::StrCat(
      array.source_path(), " has changed since it was imported",
      source.ok() ? "" : absl::StrCat(" (", source.status().message(), ")"), "; import it again"));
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
  OpenTable table;
  std::unique_ptr<RowFile> rows;
  if (!array.source_path().empty()) {
    ASSIGN_OR_RETURN(DataRoot::File source, OpenSource(array));
    if (array.in_place()) {
      ASSIGN_OR_RETURN(rows, RowFile::Open(std::move(source.file)));
      table.location.set_path(source.real_path);
      table.location.set_file_name(array.source_path());
    }
  }
  if (rows == nullptr) {
    ASSIGN_OR_RETURN(rows, OpenStored(record, role));
    table.location.set_path(store_.PathOf(NameOf(record), role));
  }
  table.location.set_rows(array.rows());
  table.location.set_columns(array.columns());
  table.location.set_value_type(std::string(NameOf(rows->type())));
  table.location.set_stamp(FileStamp(rows->file().descriptor()));
  table.rows = std::move(rows);
  return table;
}

}  // namespace shardmeans
