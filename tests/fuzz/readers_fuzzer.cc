// A libFuzzer target for all of our own readers. The first byte of an input chooses the file's
// extension and the options, and the rest is the file. A broken promise aborts.
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <iostream>
#include <numeric>

#include "absl/strings/str_split.h"
#include "common/status.h"
#include "formats/name_list.h"
#include "formats/point_reader.h"
#include "formats/row_file.h"
#include "formats/s3/replies.h"
#include "formats/s3/settings.h"
#include "formats/text.h"
#include "tests/formats/zipping.h"

namespace shardmeans {
namespace {

constexpr std::array kFuzzedNames = {"a.csv",  "a.npy",   "a.fvecs", "a.bvecs",
                                     "a.fbin", "a.u8bin", "a.ivecs", "a"};

void Require(bool condition, const char* promise) {
  if (condition) return;
  std::cerr << "broken: " << promise << '\n';
  std::abort();
}

InputFile FuzzedFile(std::string_view bytes, const char* name) {
  const int descriptor = memfd_create("fuzz", MFD_CLOEXEC);
  Require(write(descriptor, bytes.data(), bytes.size()) == bytes.size(), "the file is written");
  return {descriptor, name};
}

absl::StatusOr<std::string> ReadAsStream(InputFile file, const ReadOptions& options,
                                         int64_t& rows) {
  ASSIGN_OR_RETURN(const auto reader, PointReader::Open(std::move(file), options));
  const size_t names = reader->column_names().size();
  Require(names == 0 || names == reader->dimensions(), "each dimension has a name, or none has");
  std::string values;
  while (true) {
    ASSIGN_OR_RETURN(const RowChunk chunk, reader->Next());
    Require(chunk.values.size() == chunk.rows * reader->dimensions() * SizeOf(reader->type()),
            "a chunk holds whole rows");
    Require(chunk.weights.size() == (options.weight_column.empty() ? 0 : chunk.rows),
            "each row has a weight, or none has");
    if (chunk.rows == 0) break;
    values += chunk.values;
    rows += chunk.rows;
  }
  Require(!values.empty(), "an input without rows is an error");
  for (const std::string& note : reader->notes()) {
    Require(note == Printable(note), "a note is printable");
  }
  return values;
}

void CompareInPlace(InputFile input, const absl::StatusOr<std::string>& streamed) {
  const auto file = RowFile::Open(std::move(input));
  Require(file.ok() || !streamed.ok(), "what can be streamed can be opened");
  if (!file.ok() || *file == nullptr) return;
  const TableShape shape = (*file)->shape();
  std::string values(shape.rows * shape.format.dimensions * SizeOf((*file)->type()), '\0');
  const bool read = (*file)->ReadStored(0, shape.rows, values.data()).ok();
  Require(read == streamed.ok() && (!read || values == *streamed), "both readers agree");
}

void CompareFields(InputFile file, const ReadOptions& options, int64_t points) {
  const auto reader = PointReader::Open(std::move(file), options);
  Require(reader.ok(), "a file opens again");
  const std::vector<Field> fields = (*reader)->fields();
  std::vector<int> all(fields.size());
  std::iota(all.begin(), all.end(), 0);
  const absl::Status read = (*reader)->ReadFields(all, [&](const FieldRow& row) {
    for (size_t i = 0; i < fields.size(); ++i) {
      const FieldValue& value = row.values[i];
      Require(!value || fields[i].type.kind != FieldType::kNumber ||
                  value->size() == SizeOf(fields[i].type.number),
              "a number has the size of its type");
    }
    points -= row.is_point ? 1 : 0;
    return absl::OkStatus();
  });
  Require(read.ok() ? points == 0 : absl::IsInvalidArgument(read), "each point has its row");
}

// Checksums would keep a changed archive from the XML in it, so this zips parts that form feeds
// separate.
std::string FuzzedWorkbook(std::string_view bytes) {
  std::vector<std::string> parts = absl::StrSplit(std::string(bytes), '\f');
  parts.resize(4);
  return Xlsx({parts[0], parts[1], parts[2], parts[3] + WorkbookParts().workbook});
}

// What an object store answers, and the files of ~/.aws.
void FuzzStoreParsers(std::string_view bytes) {
  s3::ParseIni(bytes);
  const bool is_listing = s3::ElementsOf(bytes).contains("ListBucketResult");
  Require(!s3::ParseListing(bytes) || is_listing, "only a listing is taken for one");
}

void FuzzNameList(std::string_view bytes) {
  const auto file = std::make_shared<const InputFile>(FuzzedFile(bytes, "a"));
  const auto picked = ReadNameList(ByteStream(file), {{"a", 0}, {"1", 1}, {"b, c", 2}});
  Require(picked.ok() ? !picked->empty() : absl::IsInvalidArgument(picked.status()),
          "a list picks something, or is at fault");
}

void FuzzReaders(uint8_t choice, std::string_view bytes) {
  FuzzStoreParsers(bytes);
  if ((choice & 64) != 0) FuzzNameList(bytes);
  const char* name = kFuzzedNames[choice & 7];
  const std::string workbook = (choice & 128) != 0 ? FuzzedWorkbook(bytes) : "";
  if (!workbook.empty()) bytes = workbook;
  const ReadOptions options = {.columns = (choice & 8) != 0 ? "2-3,1" : "",
                               .weight_column = (choice & 16) != 0 ? "2" : "",
                               .skip_missing = (choice & 32) != 0,
                               .max_bytes = 16 << 20,
                               .costs = (choice & 64) != 0};
  int64_t rows = 0;
  const absl::StatusOr<std::string> streamed = ReadAsStream(FuzzedFile(bytes, name), options, rows);
  const std::string message(streamed.status().message());
  // HDF5 is read by the library, in a program that is not beside this one.
  if (message.find("shardmeans-hdf5") != std::string::npos) return;
  Require(streamed.ok() || absl::IsInvalidArgument(streamed.status()), "a fault is the input's");
  Require(streamed.ok() || message.starts_with(name), "an error names the file");
  Require(message == Printable(message), "an error is printable");
  if (streamed.ok()) CompareFields(FuzzedFile(bytes, name), options, rows);
  if (options.columns.empty() && options.weight_column.empty()) {
    CompareInPlace(FuzzedFile(bytes, name), streamed);
  }
}

}  // namespace
}  // namespace shardmeans

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size > 0)
    shardmeans::FuzzReaders(data[0], {reinterpret_cast<const char*>(data + 1), size - 1});
  return 0;
}
