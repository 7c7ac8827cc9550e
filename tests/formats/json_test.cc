#include "absl/strings/str_cat.h"
#include "tests/formats/reading.h"

namespace shardmeans {
namespace {

TEST(JsonLines, TakesTheOneVectorHoweverItIsSaved) {
  const std::string first = R"({"id": 7, "text": "a]\"", "v": [1, 2.5, -3e2]})";
  const std::string second = R"({"v":[4,5,6],"id":8,"tags":["x",1]})";
  const std::string spellings[] = {first + "\n" + second,
                                   "\xef\xbb\xbf" + first + "\r\n\r\n " + second + " \r\n",
                                   first + "\r" + second + "\r",
                                   Gzip(first + "\n" + second + "\n"),
                                   "```json\n" + first + "\n// more\n" + second + "\n```\n",
                                   "[1, 2.5, -300]\n[4, 5, 6]\n"};
  for (const std::string& text : spellings) {
    const Reading reading = ReadPipe(text);
    EXPECT_EQ(reading.values, Values({1, 2.5, -300, 4, 5, 6})) << text << reading.error;
    EXPECT_EQ(reading.dimensions, 3);
    EXPECT_THAT(reading.names, IsEmpty());
  }
  EXPECT_THAT(ReadBytes(first).notes, HasSubstr("the points are the vectors in column \"v\""));
}

TEST(JsonLines, TakesNumbersButNotIds) {
  const std::string text = R"({"user_id": 9, "at": {"x": 1, "y": 2}, "ok": true, "n": 3}
                              {"n": 6, "at": {"y": 5, "x": 4}, "ok": false, "user_id": 4})";
  const Reading reading = ReadBytes(text);
  EXPECT_EQ(reading.values, Values({1, 2, 3, 4, 5, 6}));
  EXPECT_THAT(reading.names, ElementsAre("at.x", "at.y", "n"));
  EXPECT_THAT(reading.notes, HasSubstr("left out as ids: column \"user_id\""));
  EXPECT_EQ(ReadBytes(text, "t", {.columns = "ok,n"}).values, Values({1, 3, 0, 6}));
  EXPECT_EQ(ReadBytes(text, "t", {.weight_column = "n"}).weights, Values({3, 6}));
  EXPECT_EQ(ReadBytes(text, "t", {.expected_columns = {"n", "at.y", "at.x"}}).values,
            Values({3, 2, 1, 6, 5, 4}));
}

TEST(JsonLines, KnowsEachFormOfAMissingValue) {
  for (const char* line :
       {"{}", R"({"v": null})", R"({"v": []})", R"({"v": NaN})", R"({"v": [null, NaN]})"}) {
    const std::string text = absl::StrCat(line, "\n{\"v\": [1, 2]}\n");
    EXPECT_THAT(ReadBytes(text, "t").error, HasSubstr("t:1: column \"v\" has a missing value"));
    EXPECT_THAT(ReadBytes(text, "t", {.skip_missing = true}).values,
                SameValues({kNan, kNan, 1, 2}));
  }
}

TEST(JsonLines, NamesTheLineAndTheCauseOfAFault) {
  const std::pair<const char*, const char*> faults[] = {
      {R"({"v": [1, 2, 3]})", "t:3: column \"v\" is ragged: its list has 3 values here, and 2"},
      {R"({"v": [1, "2"]})", "t:3: column \"v\" holds \"[1, \"2\"]\", which is not a list of"},
      {R"({"v": [1, 1e999]})", "t:3: column \"v\" is infinite"},
      {R"({"v": [1, 2)", "t:3: the line is not a whole JSON object"},
      {R"({"v": [1 2]})", "t:3: the line is not valid JSON"},
      {R"({"v": [1, 2,]})", "t:3: "},
      {R"({"v": [1, 2]}{"v": [1, 2]})", "t:3: the line is not valid JSON"},
      {R"({"v": [1, 2], "w": [3]})", "several columns of vectors: column \"v\", column \"w\""},
  };
  for (const auto& [line, message] : faults) {
    EXPECT_THAT(ReadBytes(absl::StrCat("{\"v\": [1, 2]}\n\n", line), "t").error,
                HasSubstr(message));
  }
  for (const char* document :
       {R"([{"x": 1}, {"x": 2}])", "[[1, 2], [3, 4]]", R"({"index": [0, 1], "data": [[5], [6]]})",
        R"({"x": {"0": 1, "1": 2}})", "Export\n{\"x\": 1 }\n{\"x\": 2 }", "{'x': 1 }\n{'x': 2 }",
        "{\n \"x\": [1, 2]\n}"}) {
    EXPECT_THAT(ReadBytes(document, "t").error, HasSubstr("read only as JSON Lines"));
  }
}

TEST(JsonLines, ReadsPastItsSample) {
  std::string text;
  Values expected;
  for (int row = 0; text.size() < 3 << 19; ++row) {
    absl::StrAppend(&text, R"({"text": ")", std::string(row % 999, 'a'), R"(", "x": )", row,
                    "}\r\n");
    expected.push_back(row);
  }
  EXPECT_EQ(ReadPipe(text).values, expected);
  EXPECT_THAT(ReadBytes(text + R"({"x": 1, "y": 2})").error,
              HasSubstr(absl::StrCat(":", expected.size() + 1, ": the key \"y\" has its first")));
  EXPECT_THAT(ReadPipe("{\"x\": 1}\n", std::string(4096, '\n')).error, HasSubstr("no row of data"));
}

TEST(JsonLines, GivesItsRowsBack) {
  const std::string text =
      R"({"id": 9007199254740993, "s": "\u00e9\n", "v": [1, 2], "t": ["a", {"b": 1}] , "f": true}
         {"id": -1, "s": 5, "v": [3, 4], "big": 18446744073709551616, "t": []})";
  EXPECT_EQ(ShowFields(PointReader::Open(FileOf(text, "t"))),
            "id|s|v|t|f|big\n9007199254740993L|\u00e9\n|[1 2]|[\"a\", {\"b\": 1}]|yes|~\n"
            "-1L|5|[3 4]|[]|~|18446744073709551616");
}

}  // namespace
}  // namespace shardmeans
