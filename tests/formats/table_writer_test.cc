#include "formats/table_writer.h"

#include <fstream>
#include <iterator>

#include "tests/formats/reading.h"

namespace shardmeans {
namespace {

// The CSV cell for `value`.
std::string CellOf(const FieldType& type, const FieldValue& value) {
  const TemporaryFolder folder;
  const std::string path = folder.path() + "/out";
  const auto writer = TableWriter::Create(path, OutputFormat::kCsv, {{"a", type}});
  EXPECT_TRUE((*writer)->Append({&value, 1}).ok());
  EXPECT_TRUE((*writer)->Finish().ok());
  std::ifstream file(path);
  const std::string text = {std::istreambuf_iterator<char>(file), {}};
  return text.substr(2, text.size() - 3);
}

TEST(TableWriter, LeavesTextAndNumbersAsTheyAre) {
  for (const char* text : {"007", "1.50", "-3", "+1e-5", "-1.234.567", "-2%", "-$5", "-inf", "a=b",
                           "caf\xe9", "'=1", ""}) {
    EXPECT_EQ(CellOf({}, text), text);
  }
  EXPECT_EQ(CellOf({}, "-1,5"), "\"-1,5\"");
  EXPECT_EQ(CellOf({}, " a \"b\"\r\n"), "\" a \"\"b\"\"\r\n\"");
}

TEST(TableWriter, KeepsASpreadsheetFromRunningText) {
  for (const std::string text : {"=1+1", "=1", "@SUM(A1)", "-2+3", "+cmd|' /C calc'!A0"}) {
    EXPECT_EQ(CellOf({}, text), "'" + text);
  }
  EXPECT_EQ(CellOf({}, "\t=1"), "\"'\t=1\"");
}

TEST(TableWriter, SpellsOutEveryType) {
  EXPECT_EQ(CellOf({FieldType::kNumber}, std::nullopt), "");
  EXPECT_EQ(CellOf({FieldType::kNumber, ValueType::kUint64}, Bytes<uint64_t>({~uint64_t{0}})),
            "18446744073709551615");
  EXPECT_EQ(CellOf({FieldType::kList, ValueType::kFloat32}, Bytes<float>({0.1F, -2})),
            "\"[0.1,-2]\"");
  EXPECT_EQ(CellOf({FieldType::kBytes}, "\x01\xff"), "01ff");
  EXPECT_EQ(CellOf({FieldType::kBool}, "\x01"), "true");
  EXPECT_EQ(CellOf({FieldType::kDate}, Bytes<int32_t>({-1})), "1969-12-31");
  EXPECT_EQ(CellOf({.kind = FieldType::kTimestamp, .ticks_per_second = 1'000, .utc = true},
                   Bytes<int64_t>({-1})),
            "1969-12-31T23:59:59.999Z");
  EXPECT_EQ(CellOf({.kind = FieldType::kTimestamp, .ticks_per_second = 1'000'000'000},
                   Bytes<int64_t>({1'700'000'000'000'000'001})),
            "2023-11-14T22:13:20.000000001");
}

TEST(TableWriter, ReportsAFullDisk) {
  for (const OutputFormat format : {OutputFormat::kCsv, OutputFormat::kParquet}) {
    const auto writer = TableWriter::Create("/dev/full", format, {{"a"}});
    EXPECT_TRUE(absl::IsResourceExhausted((*writer)->Finish()));
  }
}

}  // namespace
}  // namespace shardmeans
