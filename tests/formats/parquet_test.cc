// The files are written by Apache's Go library; tests/parquet_tool describes their JSON.
#include <cstdio>
#include <fstream>
#include <iterator>
#include <random>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "formats/parquet/codecs.h"
#include "formats/parquet/metadata_types.h"
#include "formats/parquet/parquet_file.h"
#include "formats/parquet/schema.h"
#include "tests/formats/reading.h"

namespace shardmeans {
namespace {

// `settings` are members of the table, each followed by a comma.
std::string ApacheParquet(const std::vector<std::string>& columns,
                          const std::string& settings = "") {
  const TemporaryFolder folder;
  const std::string table = folder.Write(
      "table.json",
      absl::StrCat("{", settings, R"("columns": [)", absl::StrJoin(columns, ","), "]}"));
  const std::string path = folder.path() + "/out";
  EXPECT_EQ(std::system(absl::StrCat("'" PARQUET_TOOL "' write ", path, " <", table).c_str()), 0);
  std::ifstream file(path);
  return {std::istreambuf_iterator<char>(file), {}};
}

std::string Column(const std::string& name, const std::string& type, const std::string& values,
                   const std::string& settings = "") {
  return absl::StrCat("{", settings, R"("name": ")", name, R"(", "type": ")", type,
                      R"(", "values": [)", values, "]}");
}

std::string ListColumn(const std::string& name, const std::string& type, const std::string& values,
                       const std::string& settings = "") {
  return Column(name, type, values, settings + R"("list": true,)");
}

std::string EncodedAs(const std::string& encoding) { return R"("encoding": ")" + encoding + "\","; }

// Integers that every numeric type but the narrowest holds, as rows of `width`. With a width of 0
// they are not lists.
std::string RandomRows(int rows, int width, bool nulls, Values& values) {
  std::mt19937 random(rows);
  std::vector<std::string> texts(rows);
  for (std::string& text : texts) {
    const bool null = nulls && random() % 7 == 0;
    Values row(std::max(width, 1));
    for (double& value : row) value = null ? kNan : static_cast<int>(random() % 2000) - 1000;
    values.insert(values.end(), row.begin(), row.end());
    text = absl::StrJoin(row, ",");
    text = null ? "null" : width > 0 ? absl::StrCat("[", text, "]") : text;
  }
  return absl::StrJoin(texts, ",");
}

TEST(Parquet, ReadsEveryCodecInBothPageVersions) {
  Values expected;
  const std::string column = ListColumn("v", "float", RandomRows(600, 9, /*nulls=*/true, expected));
  for (const char* codec : {"none", "snappy", "gzip", "zstd", "lz4", "brotli"}) {
    for (const int version : {1, 2}) {
      // The dictionary falls back to plain pages, and lists cross the pages' ends.
      const std::string bytes = ApacheParquet(
          {column},
          absl::StrCat(R"("page_bytes": 500, "dictionary_bytes": 900, "group_rows": 250,)",
                       R"("codec": ")", codec, R"(", "page_version": )", version, ","));
      const Reading reading = ReadBytes(bytes, "a", {.skip_missing = true});
      EXPECT_THAT(reading.values, SameValues(expected)) << codec << version << reading.error;
    }
  }
}

TEST(Parquet, ReadsLz4AsHadoopFramesIt) {
  const std::string block =
      "\x30"
      "abc";  // Three literals.
  const std::string framed = std::string("\0\0\0\3\0\0\0\4", 8) + block;
  std::string out(6, '\0');
  EXPECT_TRUE(parquet::DecompressPage(parquet::CompressionCodec::LZ4, framed + framed, out));
  EXPECT_EQ(out, "abcabc");
  EXPECT_FALSE(parquet::DecompressPage(parquet::CompressionCodec::LZ4, framed, out));
  EXPECT_TRUE(parquet::DecompressPage(parquet::CompressionCodec::LZ4, block, {out.data(), 3}));
}

// Apache's Go library writes only today's form of a list.
TEST(Parquet, KnowsOlderListsAndNestedColumns) {
  using Repetition = parquet::FieldRepetitionType;
  std::vector<parquet::SchemaElement> schema;
  const auto add = [&](const char* name, int repetition, int children, bool list = false) {
    parquet::SchemaElement& node = schema.emplace_back();
    node.name = name;
    node.repetition_type = repetition;
    node.num_children = children;
    if (children == 0) node.__set_type(parquet::Type::FLOAT);
    if (list) node.__set_converted_type(parquet::ConvertedType::LIST);
  };
  add("root", Repetition::REQUIRED, 4);
  add("bare", Repetition::REPEATED, 0);
  add("two_levels", Repetition::OPTIONAL, 1, /*list=*/true);
  add("array", Repetition::REPEATED, 0);
  add("features", Repetition::OPTIONAL, 2);  // As Spark ML saves a vector.
  add("size", Repetition::OPTIONAL, 0);
  add("values", Repetition::OPTIONAL, 1, /*list=*/true);
  add("list", Repetition::REPEATED, 1);
  add("element", Repetition::REQUIRED, 0);
  add("records", Repetition::REQUIRED, 1, /*list=*/true);
  add("list", Repetition::REPEATED, 1);
  add("element", Repetition::REQUIRED, 1);
  add("x", Repetition::OPTIONAL, 0);
  const auto leaves = parquet::FindLeaves("a", schema);
  ASSERT_TRUE(leaves.ok());
  std::vector<std::string> shown;
  for (const parquet::Leaf& leaf : *leaves) {
    shown.push_back(absl::StrCat(leaf.name, " ", leaf.element_definition, "/", leaf.max_definition,
                                 leaf.readable ? "" : " unread"));
  }
  EXPECT_THAT(shown, ElementsAre("bare 1/1", "two_levels 2/2", "features.size 0/2",
                                 "features.values 3/3", "records.x 1/2 unread"));
  schema.pop_back();
  EXPECT_FALSE(parquet::FindLeaves("a", schema).ok());
}

TEST(Parquet, ReadsEveryNumericTypeInEveryEncoding) {
  const std::pair<const char*, std::vector<std::string>> kinds[] = {
      {"int16", {"delta"}},
      {"int32", {"delta", "split"}},
      {"int64", {"delta", "split"}},
      {"float16", {"split"}},
      {"float", {"split"}},
      {"double", {"split"}},
      {"decimal32", {}},
      {"decimal64", {"delta", "split"}},
      {"decimal128", {"split"}},
      {"decimal_bytes", {"delta_length", "delta_bytes"}}};
  for (const int width : {0, 3}) {
    Values integers;
    const std::string rows = RandomRows(700, width, /*nulls=*/true, integers);
    std::vector<std::string> names;
    std::vector<std::string> columns;
    for (auto [type, encodings] : kinds) {
      encodings.insert(encodings.end(), {"", "plain"});
      for (const std::string& encoding : encodings) {
        names.push_back(absl::StrCat(type, "/", encoding));
        columns.push_back(
            (width > 0 ? ListColumn : Column)(names.back(), type, rows, EncodedAs(encoding)));
      }
    }
    const std::string bytes = ApacheParquet(columns, R"("page_bytes": 1500,)");
    for (const std::string& name : names) {
      Values expected = integers;
      for (double& value : expected) value /= name.starts_with("decimal") ? 100 : 1;
      const Reading reading = ReadBytes(bytes, "a", {.columns = name, .skip_missing = true});
      EXPECT_THAT(reading.values, SameValues(expected)) << name << reading.error;
    }
  }
}

TEST(Parquet, ReadsTheEndsOfEachRange) {
  const std::string bytes =
      ApacheParquet({Column("a", "int8", "-128, 127"), Column("b", "uint8", "0, 255"),
                     Column("c", "uint32", "0, 4294967295", EncodedAs("delta")),
                     Column("d", "uint64", "0, 18446744073709551615"),
                     Column("e", "decimal128", "-12345678901234567890123456789, 7"),
                     Column("f", "bool", "true, false", R"("required": true,)")});
  const Reading reading = ReadBytes(bytes, "a", {.columns = "1-6"});
  EXPECT_EQ(reading.values, Values({-128, 0, 0, 0, -123456789012345678901234567.89, 1,  //
                                    127, 255, 4294967295, 0x1p64, 0.07, 0}));
  EXPECT_THAT(reading.notes, HasSubstr("column \"d\": integers beyond 2^53"));
  const std::string leaps = "0, 4611686018427387904, -4611686018427387904, 0, 288230376151711744";
  EXPECT_EQ(ReadBytes(ApacheParquet({Column("a", "int64", leaps, EncodedAs("delta"))})).values,
            Values({0, 0x1p62, -0x1p62, 0, 0x1p58}));
}

TEST(Parquet, ChoosesColumns) {
  std::vector<std::string> columns = {
      Column("user_id", "int64", "7, 3"), Column("name", "string", R"("a", "b")"),
      Column("x", "float", "1, 2"),       Column("day", "date", "1, 2"),
      Column("n", "int32", "5, 6"),       Column("__index_level_0__", "int64", "0, 1")};
  const std::string table = ApacheParquet(columns);
  const Reading reading = ReadPipe(Gzip(table));
  EXPECT_EQ(reading.values, Values({1, 5, 2, 6}));
  EXPECT_THAT(reading.names, ElementsAre("x", "n"));
  EXPECT_THAT(reading.notes, HasSubstr("not numbers: column \"name\", column \"day\"."));
  EXPECT_EQ(ReadBytes(table, "a", {.expected_dimensions = 3}).values, Values({7, 1, 5, 3, 2, 6}));
  EXPECT_THAT(ReadBytes(table, "a", {"day"}).error, HasSubstr("holds neither numbers nor lists"));

  columns.push_back(ListColumn("v", "float16", "[1, 2], [3, 4]", R"("required": true,)"));
  const std::string vectors = ApacheParquet(columns);
  EXPECT_EQ(ReadBytes(vectors).values, Values({1, 2, 3, 4}));
  EXPECT_THAT(ReadBytes(vectors).notes, HasSubstr("the points are the vectors in column \"v\""));
  EXPECT_EQ((*PointReader::Open(FileOf(vectors, "a")))->type(), ValueType::kFloat16);
  const Reading mixed = ReadBytes(vectors, "a", {.columns = "v,x", .weight_column = "n"});
  EXPECT_EQ(mixed.values, Values({1, 2, 1, 3, 4, 2}));
  EXPECT_EQ(mixed.weights, Values({5, 6}));

  columns.push_back(ListColumn("tokens", "int32", "[1], [2, 3]"));
  EXPECT_THAT(ReadBytes(ApacheParquet(columns)).error, HasSubstr("several columns of vectors"));
}

TEST(Parquet, NamesTheRowOfARaggedListOrANull) {
  const std::string bytes =
      ApacheParquet({ListColumn("long", "float", "[1, 2], [3, 4], [5, 6, 7, 8, 9], [1, 2]"),
                     ListColumn("short", "float", "[1, 2], [3, 4], [5, 6], [7]"),
                     ListColumn("holes", "int8", "null, [], [1, null], [3, 4]"),
                     Column("x", "int32", "1, 2, 3, 4"), Column("w", "double", "1, 2, null, 4")},
                    R"("group_rows": 2,)");
  const auto read = [&](const ReadOptions& options) { return ReadBytes(bytes, "a", options); };
  EXPECT_THAT(read({"long"}).error,
              HasSubstr("a: row 3: column \"long\" is ragged: its list has 5 values here, and 2"));
  EXPECT_THAT(read({.columns = "short", .skip_missing = true}).error, HasSubstr("a: row 4: "));
  EXPECT_THAT(read({"holes"}).error, HasSubstr("a: row 1: column \"holes\" has a missing value"));
  EXPECT_THAT(read({"x", "w"}).error, HasSubstr("a: row 3: column \"w\" has a missing value"));
  EXPECT_THAT(read({.columns = "holes", .skip_missing = true}).values,
              SameValues({kNan, kNan, kNan, kNan, kNan, kNan, 3, 4}));
  const Reading weighted = read({"x", "w", /*skip_missing=*/true});
  EXPECT_THAT(weighted.values, SameValues({1, 2, kNan, 4}));
  EXPECT_EQ(weighted.weights, Values({1, 2, 0, 4}));
}

TEST(Parquet, ReadsAnyRowGroupAlone) {
  constexpr int kWidth = 1000;  // A group is then several chunks.
  Values all;
  const std::string bytes =
      ApacheParquet({ListColumn("v", "double", RandomRows(330, kWidth, /*nulls=*/false, all))},
                    R"("group_rows": 150,)");
  const auto file = ParquetFile::Open(std::make_shared<const InputFile>(FileOf(bytes, "a")), {});
  ASSERT_TRUE(file.ok()) << file.status();
  EXPECT_THAT(file->group_rows(), ElementsAre(150, 150, 30));
  EXPECT_EQ(ReadAll(file->ReadGroups(0, 3)).values, all);
  EXPECT_EQ(ReadAll(file->ReadGroups(1, 1)).values,
            Values(all.begin() + 150 * kWidth, all.begin() + 300 * kWidth));
}

TEST(Parquet, GivesItsRowsBack) {
  const std::string bytes =
      ApacheParquet({ListColumn("v", "float", "[1, 2], [3, 4], [5, 6]"),
                     Column("id", "int64", "9007199254740993, null, -1"),
                     Column("name", "string", R"("abc", "abd", "")", EncodedAs("delta_bytes")),
                     Column("flag", "bool", "true, null, false", EncodedAs("rle")),
                     Column("price", "decimal128", "-5, 123456789012345678901, 0"),
                     Column("day", "date", "1, 2, 3"), Column("at", "timestamp", "4, 5, 6"),
                     Column("old", "int96", "86400000001, null, 0"),
                     Column("key", "uuid", R"("0123456789abcdef", null, null)"),
                     ListColumn("tags", "string", R"(["a\"", null], [], null)"),
                     ListColumn("ragged", "int32", "[1, 2, 3], [], null")},
                    R"("group_rows": 2,)");
  const auto open = [&] { return PointReader::Open(FileOf(bytes, "a"), {"v"}); };
  EXPECT_EQ(ShowFields(open()),
            "v|id|name|flag|price|day|at|old|key|tags|ragged\n"
            "[1 2]|9007199254740993L|abc|yes|-0.05|1d|4/1000000|86400000001/1000000|"
            "30313233-3435-3637-3839-616263646566|[\"a\\\"\",null]|[1 2 3]\n"
            "[3 4]|~|abd|~|1234567890123456789.01|2d|5/1000000|~|~|[]|[]\n"
            "[5 6]|-1L||no|0.00|3d|6/1000000|0/1000000|~|~|~");
  EXPECT_EQ(ShowFields(open(), {"day", "name"}), "day|name\n1d|abc\n2d|abd\n3d|");
}

TEST(Parquet, PassesOverAnEmptyPartAndRefusesDamage) {
  const TemporaryFolder folder;
  const std::string bytes = ApacheParquet({Column("x", "double", "1, 2")});
  folder.Write("a.parquet", ApacheParquet({Column("x", "double", "")}));
  folder.Write("b.snappy.parquet", bytes);
  EXPECT_EQ(ReadAll(PointReader::Open({folder.path()})).values, Values({1, 2}));

  EXPECT_THAT(ReadBytes(bytes.substr(0, bytes.size() - 1)).error, HasSubstr("cut off"));
  EXPECT_THAT(ReadBytes(bytes.substr(0, bytes.size() - 8) + "\xff\xff\xff\x7fPAR1").error,
              HasSubstr("claims a footer of 2147483647 bytes"));
  EXPECT_THAT(ReadBytes(bytes.substr(0, 5) + "\xff\xff\xff\xff" + bytes.substr(9)).error,
              HasSubstr("column \"x\": the Parquet file is damaged: the page at byte 4"));
  EXPECT_THAT(ReadBytes(bytes, "a", {.max_bytes = 15}).error, HasSubstr("too large"));
  EXPECT_EQ(ReadBytes("PAR1,PAR2\n1,2\n").values, Values({1, 2}));
}

}  // namespace
}  // namespace shardmeans
