#include "formats/row_writer.h"

#include <fstream>
#include <iterator>

#include "tests/formats/reading.h"

namespace shardmeans {
namespace {

// What the writer makes of `values`, given one at a time.
std::string Written(OutputFormat format, const OutputTable& table, std::string_view values) {
  const TemporaryFolder folder;
  const std::string path = folder.path() + "/out";
  const auto writer = RowWriter::Create(path, format, table);
  for (size_t at = 0; at < values.size(); at += SizeOf(table.type)) {
    EXPECT_TRUE((*writer)->Append(values.substr(at, SizeOf(table.type))).ok());
  }
  EXPECT_TRUE((*writer)->Finish().ok());
  std::ifstream file(path);
  return {std::istreambuf_iterator<char>(file), {}};
}

TEST(RowWriter, WritesWhatReadsBackExactly) {
  const std::vector<float> values = {0.1F, -3e38F, 1e-45F, 16777216};
  for (const OutputFormat format : {OutputFormat::kNpy, OutputFormat::kCsv}) {
    const Reading reading = ReadBytes(Written(format, {.dimensions = 2}, Bytes(values)));
    EXPECT_EQ(reading.dimensions, 2);
    EXPECT_EQ(reading.values, Values(values.begin(), values.end()));
  }
}

TEST(RowWriter, WritesIntegersInFull) {
  const OutputTable table = {.type = ValueType::kInt64, .flat = true};
  const std::string values = Bytes<int64_t>({-1, 9007199254740993});
  EXPECT_EQ(Written(OutputFormat::kCsv, table, values), "-1\n9007199254740993\n");
  EXPECT_THAT(Written(OutputFormat::kNpy, table, values), HasSubstr("'shape': (2,)"));
}

TEST(RowWriter, KeepsNamesAsText) {
  const OutputTable table = {.dimensions = 4, .column_names = {"=1+1", " @x", "a,\"b\"", "c\nd"}};
  EXPECT_EQ(Written(OutputFormat::kCsv, table, ""), "\"'=1+1\",\"' @x\",\"a,\"\"b\"\"\",\"c d\"\n");
}

TEST(RowWriter, ReportsAFullDisk) {
  const auto writer = RowWriter::Create("/dev/full", OutputFormat::kCsv, {});
  EXPECT_TRUE((*writer)->Append(Bytes<float>({1})).ok());
  EXPECT_TRUE(absl::IsResourceExhausted((*writer)->Finish()));
}

}  // namespace
}  // namespace shardmeans
