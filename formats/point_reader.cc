#include "formats/point_reader.h"

#include <algorithm>
#include <filesystem>

#include "absl/strings/match.h"
#include "common/globe.h"
#include "common/status.h"
#include "formats/arrays/array_reader.h"
#include "formats/arrays/hdf5.h"
#include "formats/compression.h"
#include "formats/dataset_notes.h"
#include "formats/folder.h"
#include "formats/format.h"
#include "formats/joined_fields.h"
#include "formats/json/json_lines.h"
#include "formats/json/json_text.h"
#include "formats/parquet/parquet_file.h"
#include "formats/tables/table_reader.h"
#include "formats/text.h"
#include "formats/zip/zip_reader.h"

namespace shardmeans {
namespace {

using ReaderOr = absl::StatusOr<std::unique_ptr<PointReader>>;

ReaderOr ReadText(ByteStream stream, const ReadOptions& options) {
  ASSIGN_OR_RETURN(ByteStream text, DecodeText(std::move(stream)));
  ASSIGN_OR_RETURN(const bool json, IsJson(text));
  return json ? ReadJsonLines(std::move(text), options) : ReadTable(std::move(text), options);
}

// Parquet and zip keep their index at the end.
ReaderOr ReadIndexed(ByteStream stream, FileKind kind, const std::string& part,
                     const ReadOptions& options) {
  const std::string name = stream.name();
  ASSIGN_OR_RETURN(auto file, Seekable(std::move(stream), options.max_bytes));
  if (!file) return TooLarge(name, options.max_bytes);
  if (kind == FileKind::kZip) return ReadZip(std::move(file), part, options);
  ASSIGN_OR_RETURN(const ParquetFile parquet, ParquetFile::Open(std::move(file), options));
  return parquet.ReadGroups(0, parquet.group_rows().size());
}

// `part` names an array or a sheet inside the file, or is empty.
ReaderOr ReadOneFile(ByteStream stream, const std::string& part, const ReadOptions& options) {
  ASSIGN_OR_RETURN(FileFormat format, PeekFormat(stream, part));
  if (format.kind == FileKind::kCompressed) {
    ASSIGN_OR_RETURN(stream, Decompress(std::move(stream)));
    ASSIGN_OR_RETURN(format, PeekFormat(stream, part));
  }
  if (!part.empty() && format.kind != FileKind::kHdf5 && format.kind != FileKind::kZip &&
      !format.layout.shares_file) {
    return BadInput(stream.name(), "is not HDF5, .npz, safetensors or .xlsx, so has no part ",
                    Quote(part));
  }
  switch (format.kind) {
    case FileKind::kArray:
      return ReadArray(std::move(stream), std::move(format.layout), options);
    case FileKind::kHdf5:
      return ReadHdf5(std::move(stream), part, options);
    case FileKind::kParquet:
    case FileKind::kZip:
      return ReadIndexed(std::move(stream), format.kind, part, options);
    case FileKind::kText:
      return ReadText(std::move(stream), options);
    default:
      return BadInput(stream.name(), "is compressed twice; unpack it once");
  }
}

bool IsRegularFile(const std::string& path) {
  std::error_code ignored;
  return path != "-" && std::filesystem::is_regular_file(path, ignored);
}

// Sets `reopens` to whether the path can be opened a second time.
ReaderOr ReadPath(const std::string& path, const ReadOptions& options, bool& reopens) {
  absl::StatusOr<ByteStream> file = options.open_file(path);
  std::string array;
  if (const size_t colon = path.rfind(':'); !file.ok() && colon != std::string::npos) {
    const std::string outer = path.substr(0, colon);
    if (IsObjectUrl(outer) ? absl::IsNotFound(file.status())
                           : !IsRegularFile(path) && IsRegularFile(outer)) {
      file = options.open_file(outer);
      array = path.substr(colon + 1);
    }
  }
  RETURN_IF_ERROR(file.status());
  reopens = path != "-" && file->file() != nullptr;
  return ReadOneFile(*std::move(file), array, options);
}

// Joins files into one dataset, and holds it to the limit on size.
class DatasetReader : public PointReader {
 public:
  struct Part {
    std::string name;
    std::unique_ptr<PointReader> reader;  // If null, `name` is a path that is opened in its turn.
    FolderKeys keys;
    bool empty = false;
    bool reopens = false;
  };

  DatasetReader(std::vector<Part> parts, ReadOptions options, std::vector<std::string> notes)
      : parts_(std::move(parts)), options_(std::move(options)), notes_(std::move(notes)) {}

  // Looks at the start of every file, to find their common type and to fail early.
  absl::Status Survey() {
    absl::Status no_rows;
    std::string unnamed;
    for (Part& part : parts_) {
      const bool first = dimensions_ == 0;
      if (absl::Status opened = OpenPart(part); !opened.ok()) {
        if (!HasNoRows(opened)) return opened;
        no_rows.Update(opened);
        continue;
      }
      type_ = first ? part.reader->type() : CommonType(type_, part.reader->type());
      fields_.Add(part.reader->fields(), part.keys);
      if (unnamed.empty() && part.reader->column_names().empty()) unnamed = part.name;
      if (parts_.size() > 1 && part.reopens) part.reader.reset();
    }
    // By itself, such a file would have the latitude first.
    if (!unnamed.empty() && LatitudeColumn(names_) == 1) {
      notes_.Add(unnamed, {unnamed + ": has no header, and is read as " + ListBriefly(names_) +
                           " like the other files."});
    }
    return dimensions_ == 0 ? no_rows : absl::OkStatus();
  }

  ValueType type() const override { return type_; }
  int dimensions() const override { return dimensions_; }
  std::vector<std::string> column_names() const override { return names_; }

  absl::StatusOr<RowChunk> Next() override {
    while (unread_.rows == 0 && current_ < parts_.size()) {
      ASSIGN_OR_RETURN(const bool has_rows, OpenCurrent());
      if (!has_rows) continue;
      Part& part = parts_[current_];
      ASSIGN_OR_RETURN(unread_, part.reader->Next());
      bytes_ += unread_.rows * dimensions_ * SizeOf(type_);
      if (bytes_ > options_.max_bytes) return TooLarge(part.name, options_.max_bytes);
      if (unread_.rows == 0) FinishPart();
    }
    if (unread_.rows == 0) return RowChunk{};
    const ValueType stored = parts_[current_].reader->type();
    if (stored == type_) return std::exchange(unread_, {});
    return ConvertSome(stored);
  }

  std::vector<Field> fields() const override { return fields_.fields(); }

  absl::Status ReadFields(std::span<const int> chosen, FieldVisitor visit) override {
    while (current_ < parts_.size()) {
      ASSIGN_OR_RETURN(const bool has_rows, OpenCurrent());
      if (!has_rows) continue;
      const Part& part = parts_[current_];
      RETURN_IF_ERROR(fields_.Read(part.name, *part.reader, part.keys, chosen, visit));
      FinishPart();
    }
    return absl::OkStatus();
  }

  std::vector<std::string> notes() const override {
    DatasetNotes so_far = notes_;
    if (current_ < parts_.size() && parts_[current_].reader) {
      so_far.Add(parts_[current_].name, parts_[current_].reader->notes());
    }
    return so_far.sentences();
  }

 private:
  absl::Status OpenPart(Part& part) {
    if (!part.reader) {
      ReaderOr reader = ReadPath(part.name, options_, part.reopens);
      part.empty = HasNoRows(reader.status());
      if (part.empty) notes_.AddEmpty(part.name);
      ASSIGN_OR_RETURN(part.reader, std::move(reader));
    }
    if (dimensions_ == 0) {
      dimensions_ = part.reader->dimensions();
      first_name_ = part.name;
    }
    if (part.reader->dimensions() != dimensions_) {
      return BadInput(part.name, "has ", part.reader->dimensions(), " dimensions, but ",
                      first_name_, " has ", dimensions_, "; the files of a dataset must agree");
    }
    const std::vector<std::string> names = part.reader->column_names();
    if (names_.empty()) names_ = names;
    // The first file decides for all of them which columns are ids.
    options_.expected_columns = names_;
    options_.expected_dimensions = dimensions_;
    for (size_t i = 0; i < names.size(); ++i) {
      if (absl::EqualsIgnoreCase(names[i], names_[i])) continue;
      return BadInput(part.name, "has the column ", Quote(names[i]), " where an earlier file has ",
                      Quote(names_[i]),
                      "; make the headers agree, or name the columns with --columns");
    }
    return absl::OkStatus();
  }

  // Returns whether the current part has rows, and passes it if not.
  absl::StatusOr<bool> OpenCurrent() {
    Part& part = parts_[current_];
    if (!part.reader && !part.empty) {
      if (absl::Status opened = OpenPart(part); !opened.ok() && !part.empty) return opened;
    }
    if (part.empty) ++current_;
    return !part.empty;
  }

  void FinishPart() {
    Part& part = parts_[current_++];
    notes_.Add(part.name, part.reader->notes());
    part.reader.reset();
  }

  // Widens as much of `unread_` as makes a chunk.
  RowChunk ConvertSome(ValueType stored) {
    const int64_t row_bytes = int64_t{dimensions_} * SizeOf(type_);
    const int64_t rows = std::min(unread_.rows, kChunkBytes / row_bytes);
    converted_.resize(rows * row_bytes);
    ConvertValues(stored, unread_.values.data(), rows * dimensions_, PrecisionOf(type_),
                  converted_.data());
    const RowChunk chunk{rows, converted_,
                         unread_.weights.first(unread_.weights.empty() ? 0 : rows)};
    unread_ = {unread_.rows - rows, unread_.values.substr(rows * dimensions_ * SizeOf(stored)),
               unread_.weights.subspan(chunk.weights.size())};
    return chunk;
  }

  std::vector<Part> parts_;
  ReadOptions options_;
  DatasetNotes notes_;
  JoinedFields fields_;
  ValueType type_ = ValueType::kFloat64;
  int dimensions_ = 0;
  std::vector<std::string> names_;
  std::string first_name_;  // Of the first file with rows.
  size_t current_ = 0;
  RowChunk unread_;
  int64_t bytes_ = 0;
  std::string converted_;
};

ReaderOr JoinParts(std::vector<DatasetReader::Part> parts, const ReadOptions& options,
                   std::vector<std::string> notes) {
  auto reader = std::make_unique<DatasetReader>(std::move(parts), options, std::move(notes));
  RETURN_IF_ERROR(reader->Survey());
  return reader;
}

}  // namespace

ReaderOr PointReader::Open(const std::vector<std::string>& paths, const ReadOptions& options) {
  if (paths.empty()) return absl::InvalidArgumentError("no input file is given");
  if (std::count(paths.begin(), paths.end(), "-") > 1) {
    return absl::InvalidArgumentError("standard input can be read only once");
  }
  std::vector<std::string> notes;
  ASSIGN_OR_RETURN(std::vector<ListedFile> files, ExpandFolders(paths, options.list_folder, notes));
  std::vector<DatasetReader::Part> parts(files.size());
  for (size_t i = 0, path = 0; i < files.size(); ++i) {
    // The files come in the order of the paths that they stand for.
    while (path + 1 < paths.size() && !files[i].path.starts_with(paths[path])) ++path;
    parts[i].keys = KeysBetween(paths[path], files[i].path);
    parts[i].name = std::move(files[i].path);
  }
  return JoinParts(std::move(parts), options, std::move(notes));
}

absl::Status PointReader::ReadFields(std::span<const int> /*chosen*/, FieldVisitor visit) {
  while (true) {
    ASSIGN_OR_RETURN(const RowChunk chunk, Next());
    if (chunk.rows == 0) return absl::OkStatus();
    for (int64_t row = 0; row < chunk.rows; ++row) RETURN_IF_ERROR(visit({}));
  }
}

ReaderOr PointReader::Open(InputFile file, const ReadOptions& options) {
  std::vector<DatasetReader::Part> parts(1);
  parts[0].name = file.name();
  ByteStream stream(std::make_shared<const InputFile>(std::move(file)));
  ASSIGN_OR_RETURN(parts[0].reader, ReadOneFile(std::move(stream), "", options));
  return JoinParts(std::move(parts), options, {});
}

}  // namespace shardmeans
