#include <array>

#include "absl/strings/str_cat.h"
#include "tests/formats/reading.h"

namespace shardmeans {
namespace {

struct Spelling {
  std::string text;
  std::string note;  // A part of the notes; empty if there must be none.
};

void ExpectTable(const Spelling& spelling, int dimensions, const Values& values) {
  SCOPED_TRACE(spelling.text.substr(0, 200));
  const Reading reading = ReadBytes(spelling.text);
  EXPECT_EQ(reading.error, "");
  EXPECT_EQ(reading.dimensions, dimensions);
  EXPECT_EQ(reading.values, values);
  EXPECT_THAT(reading.notes, HasSubstr(spelling.note));
  EXPECT_EQ(reading.notes.empty(), spelling.note.empty()) << reading.notes;
}

TEST(Table, GivesTheSamePointsHoweverItIsSaved) {
  const std::vector<Spelling> spellings = {
      {"7.5,-2\n3,4.25\n1500,6\n"},
      {"x,y\r\n7.5,-2\r\n3,4.25\r\n1500,6"},
      {"x,y\r7.5,-2\r3,4.25\r1500,6\r\x1a"},
      {"\xef\xbb\xbf"
       "7.5;-2\n3;4.25\n1500;6\n"},
      {"x\ty\n7.5\t-2\n3\t4.25\n1500\t6\n"},
      {"x|y\n7.5|-2\n3|4.25\n1500|6\n"},
      {"  7.5   -2\n    3 4.25 \n 1500    6\n"},
      {"x, y,\n7.5, -2,\n3, 4.25,\n1500, 6,\n"},
      {"\"x\",\"y\"\n\"7.5\",\"-2\"\n\"3\",\"4.25\"\n\"1500\",\"6\"\n"},
      {"+7.5,\u22122\n3.,425e-2\n1.5D3,06\n"},
      {"\n7.5,-2\n\n3,4.25\n1500,6\n\n\n"},
      {"x;y\n7,5;-2\n3;4,25\n1500;6\n", "t.csv:2: the comma"},
      {"7,5 -2\n3 4,25\n1500 6\n", "decimal mark"},
      {"x,y\n\"7,5\",-2\n3,\"4,25\"\n1500,6\n", "decimal mark"},
      {"x;y\n7,5;-2\n3;4,25\n1.500;6\n", "t.csv:4: a number is read as having thousands"},
      {"x,y\n7.5,-2\n3,4.25\n\"1,500\",6\n", "thousands"},
      {"x;y\n7.5;-2\n3;4.25\n1'500;6\n", "thousands"},
      {"sep=;\nx;y\n7.5;-2\n3;4.25\n1500;6\n", "t.csv:1: a comment"},
      {"# x y\n7.5 -2\n% aside\n3 4.25\n1500 6\n", ":3: a comment is left out"},
      {"Survey of 2024\n\nx,y\n7.5,-2\n3,4.25\n1500,6\n", "line 1 \"Survey of 2024\""},
      {"Survey,\nx,y\n7.5,-2\n3,4.25\n1500,6\n", "line 1 \"Survey,\""},
      {"x,y\n(mm),(g)\n7.5,-2\n3,4.25\n1500,6\n", "line 2 \"(mm),(g)\""},
      {"x,y\n7.5,-2\n,\n3,4.25\n1500,6\n", "t.csv:3: a row of empty cells"},
      {"x,note,y\n7.5,\"a, \"\"b\"\"\",-2\n3,\"two\nlines\",4.25\n1500,5\" nail,6\n",
       "left out as text: column \"note\""},
      {"x,day,y\n7.5,2024-01-02,-2\n3,2024-01-03,4.25\n1500,2024-01-04,6\n", "\"day\""},
      {"x,none,y\n7.5,,-2\n3,,4.25\n1500,,6\n", "left out as empty: column \"none\""},
      {"id,x,y\n#1a,7.5,-2\nb,3,4.25\nc,1500,6\n", "t.csv:2: a row that starts like a comment"},
      {"id,x,y\na,7.5,-2\nb,3,4.25\nc,1500,6\nTotal,1510.5,\n", "t.csv:5: the last row holds"},
      {"x,y\n7.5,-2\n3,4.25\n1500,6\nTOTAL:,8.25\n", "t.csv:5: the last row holds"},
      {"x,y\n7.5,-2\n3,4.25\n1500,6\n1510.5,8.25,Sum\n", "t.csv:5: the last row holds"},
      {"a,b,x,y\np,q,7.5,-2\np,q,3,4.25\np,q,1500,6\n,Total,1,2\n", "the last row holds"},
      {"id,a,x,y\n0,q,7.5,-2\n1,q,3,4.25\n2,q,1500,6\nTotal,,1,2\n", "the last row holds"},
      {"a,x,y\np,7.5,-2\nq,3,4.25\nr,1500,6\nAll,1510.5,8.25\n", "the last row holds"},
      {"a,x,y\np,7.5,-2\nq,3,4.25\nr,1500,6\nTotal 2024,1511,8.25\n", "the last row holds"},
      {"a,x,y\np,7.5,-2\nq,3,4.25\nr,1500,6\nAverage,503.5,2.75\n", "the last row holds"},
      {"x,y\n7.5,-2\n3,4.25\n1500,6\n*Total*,8.25\nMax,6\n", "t.csv:5: the last 2 rows hold"},
      {"a,x,y\np,7.5,-2\nq,3,4.25\nTotal Recall,1500,6\n", "left out as text"},
      {"a,x,y\ngood,7.5,-2\npoor,3,4.25\naverage,1500,6\n", "left out as text"},
      {"a,x,y\nsum,7.5,-2\nmax,3,4.25\nsum,1500,6\n", "t.csv:2: a row with a word such as Total"},
      {"x,y\n-,-\n7.5,-2\n3,4.25\n1500,6\n", "line 2 \"-,-\""},
      {"a,x,y\n,\u2013,kg\np,7.5,-2\nq,3,4.25\nr,1500,6\n", "above the data: line 2"},
      {"a,x,y\nUnits,-,-\np,7.5,-2\nq,3,4.25\nr,1500,6\n", "above the data: line 2"},
      {"x,y\nkg,cm\n--,--\n7.5,-2\n3,4.25\n1500,6\n", "line 3 \"--,--\""},
      {"x    y\n---- ---\n7.5 -2\n3 4.25\n1500 6\n", "above the data: line 2"},
      {"[2024]\nx,y\n7.5,-2\n3,4.25\n1500,6\n", "line 1 \"[2024]\""},
      {"[1] 7.5 -2\n[2] 3 4.25\n[3] 1500 6\n", "left out as text"},
      // pandas, with and without names, and after reading its own file back.
      {",x,y\n4,7.5,-2\n0,3,4.25\n9,1500,6\n", "row numbers: column 1"},
      {",0,1\n0,7.5,-2\n1,3,4.25\n2,1500,6\n", "row numbers: column 1"},
      {",Unnamed: 0,x,y\n0,0,7.5,-2\n1,1,3,4.25\n2,2,1500,6\n", "column 1, column \"Unnamed: 0\""},
      // R's write.csv, write.csv2 and write.table.
      {"\"\",\"x\",\"y\"\n\"1\",7.5,-2\n\"2\",3,4.25\n\"3\",1500,6\n", "row numbers"},
      {"\"\";\"x\";\"y\"\n\"1\";7,5;-2\n\"2\";3;4,25\n\"3\";1500;6\n", "row numbers"},
      {"\"x\" \"y\"\n\"1\" 7.5 -2\n\"2\" 3 4.25\n\"3\" 1500 6\n", "row numbers"},
  };
  for (const Spelling& spelling : spellings) ExpectTable(spelling, 2, {7.5, -2, 3, 4.25, 1500, 6});
}

TEST(Table, ReadsOneColumnOrOneRow) {
  ExpectTable({"5\n2.5\n"}, 1, {5, 2.5});
  ExpectTable({"height\n5\n2.5\n"}, 1, {5, 2.5});
  ExpectTable({"sep=,\nheight\n5\n2.5\n", "comment"}, 1, {5, 2.5});
  ExpectTable({"5,2.5"}, 2, {5, 2.5});
}

TEST(Table, SaysWhatItAssumes) {
  ExpectTable({"0,1\n1.5,2.5\n3.5,4.5\n5.5,6.5\n", "is read as the header"}, 2,
              {1.5, 2.5, 3.5, 4.5, 5.5, 6.5});
  ExpectTable({"0,1,2\n7,3,5\n4,4,9\n", "is read as a point"}, 3, {0, 1, 2, 7, 3, 5, 4, 4, 9});
  ExpectTable({"n,x\n1,9\n2,8\n3,7\n4,6\n5,5\n", "counts the rows"}, 2,
              {1, 9, 2, 8, 3, 7, 4, 6, 5, 5});
  ExpectTable({"\"10\",\"5\"\n7,3\n"}, 2, {7, 3});
  ExpectTable({"0,1,2,3,4,5\n9,0,0,0,0,7\n", "is read as the header"}, 6, {9, 0, 0, 0, 0, 7});
  ExpectTable({"0,1,2,3,4,5\n1,2,3,4,5,6\n"}, 6, {0, 1, 2, 3, 4, 5, 1, 2, 3, 4, 5, 6});
  ExpectTable({"land,2019,2020\na,5,3\nb,7,9\n", "is read as the header"}, 2, {5, 3, 7, 9});
  ExpectTable({"40,50\n.5,.5\n.5,.5\n.5,.5\n", "is read as a point"}, 2,
              {40, 50, .5, .5, .5, .5, .5, .5});
  ExpectTable({"x\n1\n\n3\n\n", "t.csv:3: a row of empty cells is left out and gets no label."}, 1,
              {1, 3});
  ExpectTable({"1.250;2.500\n", "the point in numbers"}, 2, {1.25, 2.5});
  ExpectTable({"1,250;2,500\n", "the comma in numbers"}, 2, {1.25, 2.5});
  ExpectTable({"x;y\n4;6\u00a0000\n", "thousands"}, 2, {4, 6000});
  ExpectTable({"9007199254740993\n", "beyond 2^53"}, 1, {0x1p53});
}

TEST(Table, DecodesNames) {
  const auto widen = [](std::u16string_view text, bool big_endian) {
    std::string bytes;
    for (const char16_t unit : text) {
      bytes += static_cast<char>(big_endian ? unit >> 8 : unit);
      bytes += static_cast<char>(big_endian ? unit : unit >> 8);
    }
    return bytes;
  };
  for (const std::string& text :
       {std::string("caf\u00e9,y\n1,2\n"), std::string("caf\xe9,y\n1,2\n"),
        std::string("# caf\u00e9,y\n1,2\n"), widen(u"\ufeffcaf\u00e9\ty\r\n1\t2\r\n", false),
        widen(u"\ufeffcaf\u00e9,y\n1,2\n", true), widen(u"caf\u00e9,y\n1,2\n", false)}) {
    const Reading reading = ReadBytes(text);
    EXPECT_THAT(reading.names, ElementsAre("caf\u00e9", "y")) << text;
    EXPECT_EQ(reading.values, Values({1, 2})) << text;
  }
  EXPECT_THAT(ReadBytes(widen(u"\ufeff\U0001F600\n1\n", false)).names, ElementsAre("\U0001F600"));
}

TEST(Table, NamesTheLineAndTheCauseOfAFault) {
  const std::vector<std::array<std::string, 2>> faults = {
      {"", "t.csv: is empty"},
      {"\n# nothing\n", "t.csv: is empty"},
      {"x,y\n", "t.csv:1: found no numbers"},
      {"1,2\n3,4\n5\n", "t.csv:3: the row has 1 cell, but other rows have 2"},
      {"x,y\n1,2\n3,4,5\n6,7\n", "t.csv:3: the row has 3 cells, but the header has 2"},
      {"1\n3,4\n5,6\n", "t.csv:1: the row has 1 cell"},
      {"x,y\n1,2\n3,four\n5,6\n", "t.csv:3: column \"y\" holds \"four\", which is not a number"},
      {"one,2\n3,4\n5,6\n", "t.csv:1: column 1 holds \"one\""},
      {"x,y\n1,NA\n3,4\n", "t.csv:2: column \"y\" holds \"NA\", which is a missing value"},
      {"1,\n3,4\n", "t.csv:1: column 2 is empty"},
      {"1,2\n3,1e999\n", "t.csv:2: column 2 holds \"1e999\", which is infinite"},
      {"a,x\n\"p\nq\",1\nr,?\ns,2\n", "t.csv:4: column \"x\""},
      {"a,x\np,1\n\"q,2\nr,3\n", "t.csv:3: a quote opens here"},
      {"a,x,y\np,1,2\nTotal,1,\nq,3,4\n", "t.csv:3: column \"y\" is empty"},
      {"x\ty\n1\t2,500\n", "t.csv:2: \"2,500\" may have a decimal comma or a thousands"},
      {"x;y\n1;2\n5;6.000\n", "t.csv:3: \"6.000\" may have a decimal point or a thousands"},
      {"height\n1,5\n2,25\n", "t.csv:2: may be two columns, or one with decimal commas"},
      {"1,5;2,5\n3.5;4,5\n", "t.csv:2: column 1 holds \"3.5\""},
      {"\x01\x02\x03\x04\x05\x06\x07\x08", "neither text nor a known binary format"},
      {"(1, 2, 3)\n(4, 5, 6)\n", "start with a bracket"},
      {"a\t[1, 2, 3, 4]\nb\t[4, 5, 6, 7]\n", "start with a bracket"},
      {"[\n [1, 2, 3],\n [4, 5, 6]\n]\n", "t.csv:1: the line is not a whole JSON object or array"},
      {"id,name\n1,a\n2,b\n", "no column of numbers besides the ids in column \"id\""},
      {"name,x,y\na,-,-\nb,1,2\n", "t.csv:2: column \"x\" holds \"-\", which is a missing"},
      {"PK\x03\x04....", "zip archive"},
  };
  for (const auto& [text, message] : faults) {
    EXPECT_THAT(ReadBytes(text).error, HasSubstr(message)) << text;
  }
}

TEST(Table, PassesMissingValuesOnAsNanIfAsked) {
  const Reading reading = ReadBytes("x,y\n1,NA\n,4\n5,6\n", "t.csv", {.skip_missing = true});
  EXPECT_THAT(reading.values, ElementsAre(1, testing::IsNan(), testing::IsNan(), 4, 5, 6));
  EXPECT_THAT(ReadBytes("1,2\n3,x\n5,6\n", "t.csv", {.skip_missing = true}).error,
              HasSubstr("not a number"));
}

TEST(Table, TakesTheColumnsAskedFor) {
  const auto read = [](const std::string& columns, const std::string& weights = "") {
    return ReadBytes("a,b,\"c, d\",kind\n1,2,3,p\n4,5,6,q\n", "t.csv", {columns, weights});
  };
  EXPECT_EQ(read("B,a").values, Values({2, 1, 5, 4}));
  EXPECT_THAT(read("B,a").names, ElementsAre("b", "a"));
  EXPECT_EQ(read("2-3").values, Values({2, 3, 5, 6}));
  EXPECT_EQ(read("c, d").values, Values({3, 6}));
  EXPECT_EQ(read("1,\"c, d\"").values, Values({1, 3, 4, 6}));
  EXPECT_EQ(read("", "b").values, Values({1, 3, 4, 6}));
  EXPECT_EQ(read("", "b").weights, Values({2, 5}));
  EXPECT_THAT(read("z").error, HasSubstr("no column \"z\"; its columns are numbered 1 to 4"));
  EXPECT_THAT(read("0").error, HasSubstr("no column \"0\""));
  EXPECT_THAT(read("a,1").error, HasSubstr("twice"));
  EXPECT_THAT(read("kind").error, HasSubstr("t.csv:2: column \"kind\" holds \"p\""));
  EXPECT_THAT(read("a", "a").error, HasSubstr("besides the weights"));
}

TEST(Table, LeavesOutIds) {
  const auto names = [](const std::string& id, const ReadOptions& options = {},
                        const std::string& rows = "17,1,2\n4,3,4\n") {
    return ReadBytes(id + ",x,y\n" + rows, "t.csv", options).names;
  };
  for (const char* id : {"id", "customer_id", "Customer ID", "userId", "USERID", "id_cliente",
                         "order_no", "RowNumber"}) {
    EXPECT_THAT(names(id), ElementsAre("x", "y")) << id;
  }
  for (const char* other :
       {"valid", "GRID", "width", "idle", "amount_paid", "atomic_number", "NO"}) {
    EXPECT_THAT(names(other), ElementsAre(other, "x", "y"));
  }
  EXPECT_THAT(ReadBytes("id,x\n7,1\n9,2\n").notes, HasSubstr("left out as ids: column \"id\""));
  EXPECT_EQ(names("id", {}, "9007199254740993,1,2\n9007199254740992,3,4\n").size(), 2);
  EXPECT_EQ(names("id", {}, "4,1,2\n4,3,4\n").size(), 3);
  EXPECT_EQ(names("id", {}, "4.5,1,2\n5,3,4\n").size(), 3);
  EXPECT_EQ(names("id", {.columns = "id,x,y"}).size(), 3);
  EXPECT_EQ(names("id", {.expected_columns = {"id", "x", "y"}}).size(), 3);
  EXPECT_EQ(names("id", {.expected_columns = {"x", "y"}}, "4,1,2\n4,3,4\n").size(), 2);
  EXPECT_EQ(names("id", {.expected_dimensions = 3}).size(), 3);
  EXPECT_EQ(names("id", {.expected_dimensions = 2}).size(), 2);
  EXPECT_THAT(names("id", {.weight_column = "y", .expected_dimensions = 2}),
              ElementsAre("id", "x"));
  EXPECT_EQ(names("id", {.keep_ids = true}).size(), 3);
}

TEST(Table, ReadsMoneyAndPercentagesInNamedColumns) {
  for (const char* text :
       {"a,b\n\"$1,430.70\",2%\n-$5,12.3%\n", "a\tb\n$1,430.70\t2 %\n($5.00)\t12.3%\n",
        "a;b\n1.430,70 \u20ac;2%\n-5 \u20ac;12,3 %\n",
        "n,a,b\n1,\u00a31430.7,0.02\n2,\u00a3-5,+12.3%\n"}) {
    const Reading reading = ReadBytes(text, "t.csv", {.columns = "a,b"});
    EXPECT_EQ(reading.values, Values({1430.7, 0.02, -5, 0.123})) << text << reading.error;
    EXPECT_THAT(reading.notes, HasSubstr("which is read as 1430.7."));
  }
  EXPECT_EQ(ReadBytes("a\t$1,430\nb\t$2,000\n", "t.csv", {"2"}).values, Values({1430, 2000}));
  EXPECT_EQ(ReadBytes("a,b\n1,2\n(9.5),3\n $-  ,4\n", "t.csv", {"a"}).values, Values({1, -9.5, 0}));
  for (const char* text : {"\"a,b\",c\n$20,2%\n", "c,n,\"a,b\"\n2%,7,$20\n"}) {
    EXPECT_EQ(ReadBytes(text, "t.csv", {.expected_columns = {"a,b", "c"}}).values,
              Values({20, 0.02}))
        << text;
  }
  EXPECT_EQ(ReadBytes("25%,50%\n1,2\n", "t.csv", {"50%"}).values, Values({2}));
  EXPECT_EQ(ReadBytes("x,w\n1,$2\n", "t.csv", {.weight_column = "w"}).weights, Values({2}));
  EXPECT_EQ(ReadBytes("x,w\n1,$2\n").values, Values({1}));
  EXPECT_THAT(ReadBytes("a\n$1\n$2k\n", "t.csv", {"a"}).error, HasSubstr("\"$2k\", which is not"));
}

TEST(Table, GivesItsRowsBackUnchanged) {
  const auto show = [](const std::string& text, const std::vector<std::string>& names = {}) {
    return ShowFields(PointReader::Open(FileOf(text, "t.csv"), {.skip_missing = true}), names);
  };
  EXPECT_EQ(show("id,name,x\n007, a ,1.50\n# note\n,,\n8,\" b\"\"\n\",NA\nTotal,,2\n,,\n"),
            "id|name|x\n007| a |1.50\n!||\n8| b\"\n|NA\n!Total||2\n!||");
  EXPECT_EQ(show("a\tx\n\t1\ntotal\t5\n \t3\n", {"x", "a"}), "x|a\n1|\n5|total\n3| ");
  EXPECT_EQ(show(" 1   2\n30  40\n"), "|\n1|2\n30|40");
  EXPECT_EQ(show("x\n1\n\n2\n"), "x\n1\n!\n2");
}

TEST(Table, ChecksWeights) {
  EXPECT_THAT(ReadBytes("x,w\n1,-1\n", "t.csv", {.weight_column = "w"}).error,
              HasSubstr("t.csv:2: column \"w\" holds \"-1\", which is a negative weight"));
  const Reading reading =
      ReadBytes("x,w\n1,NA\n2,3\n", "t.csv", {.weight_column = "w", .skip_missing = true});
  EXPECT_THAT(reading.values, ElementsAre(testing::IsNan(), 2));
  EXPECT_EQ(reading.weights, Values({0, 3}));
}

TEST(Table, KeepsEveryRowAndCountsLinesAcrossWindows) {
  constexpr int kRows = 80000;
  std::string text = "x,note,y,late\r\n";
  Values values;
  for (int row = 0; row < kRows; ++row) {
    absl::StrAppend(&text, row + 7, ",\"a\r\nb\",", row, ".5,\r\n");
    values.insert(values.end(), {row + 7.0, row + 0.5});
  }
  EXPECT_EQ(ReadPipe(text).values, values);
  const std::string place = absl::StrCat("t.csv:", 2 * kRows + 2, ": column ");
  EXPECT_THAT(ReadBytes(text + "1,c,oops,\r\n").error, HasSubstr(place + "\"y\""));
  EXPECT_THAT(ReadBytes(text + "1,c,2,3\r\n").error, HasSubstr(place + "\"late\" has its first"));
}

TEST(Table, EndsTextThatHasNoEnd) {
  EXPECT_THAT(ReadPipe("", std::string(1 << 16, '7')).error, HasSubstr("no row of data ends"));
  const std::string comments = absl::StrCat("#", std::string(4000, 'c'), "\n");
  std::string start;
  for (int row = 0; row < 20; ++row) start += "1,2\n";
  EXPECT_THAT(ReadPipe(start, comments).error, HasSubstr("no row of data ends"));
  EXPECT_THAT(ReadPipe("", start + start + start, {.max_bytes = 1000}).error,
              HasSubstr("too large"));
}

}  // namespace
}  // namespace shardmeans
