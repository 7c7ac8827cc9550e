#include "tests/formats/reading.h"

#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>

#include <fstream>
#include <thread>

#include "absl/strings/str_join.h"
#include "common/status.h"

namespace shardmeans {
namespace {

absl::Status Drain(PointReader& reader, Reading& reading) {
  reading.dimensions = reader.dimensions();
  reading.names = reader.column_names();
  while (true) {
    ASSIGN_OR_RETURN(const RowChunk chunk, reader.Next());
    if (chunk.rows == 0) break;
    EXPECT_LT(chunk.values.size(), 2 << 20);
    Values values(chunk.rows * reader.dimensions());
    ConvertValues(reader.type(), chunk.values.data(), values.size(), Precision::kFloat64,
                  reinterpret_cast<char*>(values.data()));
    reading.values.insert(reading.values.end(), values.begin(), values.end());
    reading.weights.insert(reading.weights.end(), chunk.weights.begin(), chunk.weights.end());
  }
  for (const std::string& note : reader.notes()) reading.notes += note + "\n";
  return absl::OkStatus();
}

std::string ShowValue(const FieldType& type, const FieldValue& value) {
  if (!value) return "~";
  if (type.kind == FieldType::kText || type.kind == FieldType::kBytes) return std::string(*value);
  if (type.kind == FieldType::kBool) return (*value)[0] != 0 ? "yes" : "no";
  if (type.kind == FieldType::kDate) return absl::StrCat(LoadValue<int32_t>(value->data()), "d");
  if (type.kind == FieldType::kTimestamp) {
    return absl::StrCat(LoadValue<int64_t>(value->data()), "/", type.ticks_per_second);
  }
  if (type == FieldType{FieldType::kNumber, ValueType::kInt64}) {
    return absl::StrCat(LoadValue<int64_t>(value->data()), "L");
  }
  Values numbers(value->size() / SizeOf(type.number));
  ConvertValues(type.number, value->data(), numbers.size(), Precision::kFloat64,
                reinterpret_cast<char*>(numbers.data()));
  const std::string shown = absl::StrJoin(numbers, " ");
  return type.kind == FieldType::kList ? "[" + shown + "]" : shown;
}

}  // namespace

std::string ShowFields(absl::StatusOr<std::unique_ptr<PointReader>> reader,
                       const std::vector<std::string>& names) {
  if (!reader.ok()) return std::string{reader.status().message()};
  const std::vector<Field> fields = (*reader)->fields();
  std::vector<int> chosen(names.empty() ? fields.size() : names.size());
  std::string shown;
  for (size_t i = 0; i < chosen.size(); ++i) {
    chosen[i] =
        names.empty() ? i : std::ranges::find(fields, names[i], &Field::name) - fields.begin();
    shown += (i > 0 ? "|" : "") + fields.at(chosen[i]).name;
  }
  const absl::Status read = (*reader)->ReadFields(chosen, [&](const FieldRow& row) {
    shown += row.is_point ? "\n" : "\n!";
    for (size_t i = 0; i < chosen.size(); ++i) {
      shown += (i > 0 ? "|" : "") + ShowValue(fields[chosen[i]].type, row.values[i]);
    }
    return absl::OkStatus();
  });
  return read.ok() ? shown : std::string{read.message()};
}

Reading ReadAll(absl::StatusOr<std::unique_ptr<PointReader>> reader) {
  Reading reading;
  const absl::Status status = reader.ok() ? Drain(**reader, reading) : reader.status();
  if (status.ok()) return reading;
  EXPECT_TRUE(absl::IsInvalidArgument(status)) << status;
  return {.error = std::string{status.message()}};
}

InputFile FileOf(std::string_view bytes, const std::string& name) {
  const int descriptor = memfd_create("test", MFD_CLOEXEC);
  EXPECT_EQ(write(descriptor, bytes.data(), bytes.size()), bytes.size());
  return {descriptor, name};
}

Reading ReadBytes(std::string_view bytes, const std::string& name, const ReadOptions& options) {
  return ReadAll(PointReader::Open(FileOf(bytes, name), options));
}

Reading ReadPipe(std::string_view start, std::string_view repeated, const ReadOptions& options) {
  int ends[2];
  EXPECT_EQ(socketpair(AF_UNIX, SOCK_STREAM, 0, ends), 0);  // Unlike a pipe, it can spare SIGPIPE.
  std::thread writer([&] {
    std::string_view next = start.empty() ? repeated : start;
    while (!next.empty() && send(ends[1], next.data(), next.size(), MSG_NOSIGNAL) == next.size()) {
      next = repeated;
    }
    close(ends[1]);
  });
  Reading reading = ReadAll(PointReader::Open(InputFile(ends[0], "pipe"), options));
  writer.join();
  return reading;
}

std::string Gzip(std::string_view bytes) {
  z_stream zlib{};
  deflateInit2(&zlib, 6, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
  std::string out(deflateBound(&zlib, bytes.size()) + 32, '\0');
  zlib.next_in = reinterpret_cast<const Bytef*>(bytes.data());
  zlib.avail_in = bytes.size();
  zlib.next_out = reinterpret_cast<Bytef*>(out.data());
  zlib.avail_out = out.size();
  EXPECT_EQ(deflate(&zlib, Z_FINISH), Z_STREAM_END);
  out.resize(zlib.total_out);
  deflateEnd(&zlib);
  return out;
}

std::string Zstandard(std::string_view bytes) {
  std::string out(ZSTD_compressBound(bytes.size()), '\0');
  out.resize(ZSTD_compress(out.data(), out.size(), bytes.data(), bytes.size(), 1));
  return out;
}

std::string Npy(const std::string& type, const std::string& shape, std::string_view data,
                bool fortran_order, int version) {
  const std::string header =
      absl::StrCat("{'descr': '", type, "', 'fortran_order': ", fortran_order ? "True" : "False",
                   ", 'shape': (", shape, "), }\n");
  const std::string length = Bytes<uint32_t>({static_cast<uint32_t>(header.size())});
  return absl::StrCat("\x93NUMPY", Bytes<char>({static_cast<char>(version), 0}),
                      length.substr(0, version == 1 ? 2 : 4), header, std::string(data));
}

TemporaryFolder::TemporaryFolder() : path_(testing::TempDir() + "shardmeans-test-XXXXXX") {
  EXPECT_NE(mkdtemp(path_.data()), nullptr);
}

std::string TemporaryFolder::Write(const std::string& name, std::string_view bytes) const {
  std::string path = path_ + "/" + name;
  std::filesystem::create_directories(std::filesystem::path(path).parent_path());
  std::ofstream(path) << bytes;
  return path;
}

}  // namespace shardmeans
