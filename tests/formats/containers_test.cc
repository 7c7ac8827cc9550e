// The formats that hold several arrays or sheets: .npz, safetensors and .xlsx.
#include "absl/strings/str_cat.h"
#include "formats/row_file.h"
#include "tests/formats/reading.h"
#include "tests/formats/zipping.h"

namespace shardmeans {
namespace {

Reading ReadPart(const std::string& bytes, const std::string& part) {
  const TemporaryFolder folder;
  return ReadAll(PointReader::Open({folder.Write("file", bytes) + ":" + part}));
}

TEST(Npz, ChoosesItsArray) {
  const std::string matrix = Npy("<f4", "2, 2", Bytes<float>({1, 3, 2, 4}), /*fortran_order=*/true);
  const std::string labels = Npy("|u1", "2,", "\7\6");
  for (const bool compress : {false, true}) {
    EXPECT_EQ(ReadPipe(Zip({{"arr_0.npy", labels}}, compress)).values, Values({7, 6}));
    const std::string both = Zip({{"x.npy", matrix}, {"y.npy", labels}}, compress);
    EXPECT_EQ(ReadBytes(both).values, Values({1, 2, 3, 4}));
    EXPECT_THAT(ReadBytes(both).notes, HasSubstr("the array \"x\" is read"));
    EXPECT_EQ(ReadPart(both, "y").values, Values({7, 6}));
    EXPECT_THAT(ReadPart(both, "z").error, HasSubstr("has no array \"z\""));
  }
  EXPECT_THAT(ReadBytes(Zip({{"a.npy", matrix}, {"b.npy", matrix}})).error,
              HasSubstr("several arrays; write FILE:NAME to choose among \"a\", \"b\""));
}

TEST(Npz, RefusesDamageAndOtherArchives) {
  std::string bytes = Zip({{"a.npy", Npy("|u1", "4,", "abcd")}}, /*compress=*/false);
  EXPECT_THAT(ReadBytes(bytes.substr(0, bytes.size() - 30)).error, HasSubstr("cut off or damaged"));
  bytes[bytes.find("abcd")] = 'x';
  EXPECT_THAT(ReadBytes(bytes).error, HasSubstr("CRC error"));
  EXPECT_THAT(ReadBytes(Zip({{"a.csv", "1"}})).error, HasSubstr("neither .npz nor .xlsx"));
  EXPECT_THAT(ReadBytes(Zip({{"m/data.pkl", ""}})).error, HasSubstr("PyTorch"));
  EXPECT_THAT(ReadBytes(Zip({{"data.npy", ""}, {"format.npy", ""}, {"shape.npy", ""}})).error,
              HasSubstr("sparse"));
}

std::string Safetensors(const std::string& header, const std::string& data) {
  return Bytes<uint64_t>({header.size()}) + header + data;
}

TEST(Safetensors, ReadsOneTensorOfSeveral) {
  const std::string bytes = Safetensors(
      R"({"__metadata__":{"format":"pt"},"ids":{"dtype":"I16","shape":[2],"data_offsets":[0,4]},)"
      R"("a.weight":{"dtype":"BF16","shape":[2,2],"data_offsets":[4,12]},)"
      R"("z":{"dtype":"F8_E4M3","shape":[1],"data_offsets":[12,13]}}   )",
      Bytes<uint16_t>({8, 9, 0x3f80, 0x4000, 0xc040, 0x3e20}) + "z");
  const Values expected = {1, 2, -3, 0.15625};
  EXPECT_EQ(ReadBytes(bytes).values, expected);
  EXPECT_EQ(ReadPipe(Zstandard(bytes)).values, expected);
  EXPECT_EQ(ReadPart(bytes, "ids").values, Values({8, 9}));
  EXPECT_THAT(ReadPart(bytes, "z").error, HasSubstr("type \"F8_E4M3\""));
  EXPECT_THAT(ReadBytes(bytes.substr(0, bytes.size() - 2)).error, HasSubstr("cut off in row 2"));

  const auto in_place = RowFile::Open(FileOf(bytes, "a"));
  ASSERT_TRUE(in_place.ok() && *in_place != nullptr);
  std::string row(4, '\0');
  EXPECT_TRUE((*in_place)->ReadStored(1, 1, row.data()).ok());
  EXPECT_EQ(row, Bytes<uint16_t>({0xc040, 0x3e20}));
}

TEST(Safetensors, ChecksItsHeader) {
  const auto error = [](const std::string& bytes) {
    return ReadBytes(bytes, "a.safetensors").error;
  };
  EXPECT_THAT(error(Bytes<uint64_t>({uint64_t{1} << 60})), HasSubstr("claims a length"));
  EXPECT_THAT(error(Safetensors(R"({"a":{"dtype":"U8","shape":[3],"data_offsets":[0,2]}})", "abc")),
              HasSubstr("a size that its shape does not have"));
  EXPECT_THAT(error(Safetensors(R"({"a":})", "")), HasSubstr("not valid JSON"));
}

TEST(Xlsx, ReadsASheetAsATable) {
  const std::string bytes = Xlsx({
      .rows = R"(<row r="1"><c r="A1" t="inlineStr"><is><t>Sales, by shop</t></is></c></row>
        <row r="3"><c t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="s"><v>2</v></c>
                   <c t="str"><f>"y"</f><v>y</v></c><c t="s"><v>3</v></c><c r="Z3" s="1"/></row>
        <row><c t="s"><v>4</v></c><c s="1"><v>45292</v></c><c><v>1.1000000000000001</v></c>
             <c s="2"><v>0.02</v></c><c t="b"><v>1</v></c></row>
        <x:row><x:c r="B5" s="3"><x:v>45292.5</x:v></x:c><c><f>1+2</f><v>3</v></c><c><v>4E-3</v></c></x:row>
        <row><c t="s"><v>5</v></c><c r="C6"><f>SUM(C4:C5)</f><v></v></c></row>)",
      .strings = R"(<si><r><t>sh</t></r><r><t>op</t></r><rPh><t>no</t></rPh></si><si><t>day</t></si>
        <si><t>x</t></si><si><t>open</t></si><si><t>"A" &amp; 1,2</t></si><si><t>Total</t></si>)",
      .styles = R"(<numFmt numFmtId="164" formatCode="[Red]0.0&quot; days&quot;"/>
        <numFmt numFmtId="165" formatCode="yyyy\-mm\-dd hh:mm"/><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
        <cellXfs><xf/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs>)",
  });
  const Reading reading = ReadBytes(bytes, "a.xlsx");
  EXPECT_EQ(reading.values, Values({1.1, 0.02, 3, 0.004})) << reading.error;
  EXPECT_THAT(reading.names, ElementsAre("x", "y"));
  EXPECT_THAT(reading.notes, HasSubstr("a.xlsx:6: the last row holds totals"));
  EXPECT_EQ(ShowFields(PointReader::Open(FileOf(bytes, "a.xlsx"))),
            "shop|day|x|y|open\n\"A\" & 1,2|2024-01-01|1.1|0.02|TRUE\n"
            "|2024-01-01 12:00:00|3|0.004|\n!Total||||");
}

TEST(Xlsx, ChoosesItsSheet) {
  const std::string bytes = Xlsx(
      {.rows = "<row><c><v>1</v></c></row>",
       .workbook = R"(<sheet name="Old" state="hidden" r:id="a"/><sheet name="New" r:id="b"/>)",
       .other_rows = "<row><c><v>2</v></c></row>"});
  EXPECT_EQ(ReadBytes(bytes).values, Values({2}));
  EXPECT_THAT(ReadBytes(bytes).notes, HasSubstr("the sheet \"New\" is read"));
  EXPECT_EQ(ReadPart(bytes, "old").values, Values({1}));
  EXPECT_THAT(ReadPart(bytes, "Next").error, HasSubstr("choose among \"Old\", \"New\""));
}

TEST(Xlsx, PassesOverACoverAndWarnsOfFormulasWithoutValues) {
  const Reading reading =
      ReadBytes(Xlsx({.rows = R"(<row><c t="str"><v>Exported in 2024</v></c></row>)",
                      .workbook = R"(<sheet name="About" r:id="a"/><sheet name="Data" r:id="b"/>)",
                      .other_rows = "<row><c><v>2</v></c><c><f>A1*2</f><v>0</v></c></row>"}));
  EXPECT_EQ(reading.values, Values({2, 0}));
  EXPECT_THAT(reading.notes, HasSubstr("the sheet \"Data\" is read"));
  EXPECT_THAT(reading.notes, HasSubstr("formulas are saved as 0 or without a value"));
}

TEST(Xlsx, NamesTheCauseOfAFault) {
  const std::pair<const char*, const char*> faults[] = {
      {R"(<row r="9"><c t="e"><v>#DIV/0!</v></c><c><v>1</v></c></row>)",
       ":9: column 1 holds \"#DIV"},
      {R"(<row><c t="s"><v>0</v></c></row>)", "row 2 refers to a text that is not there"},
      {R"(<row r="99999999"/>)", "rows are out of order"},
      {R"(<row><c r="ZZZZ2"/></row>)", "cells are out of order"},
      {"<row>", "its XML is not valid"},
  };
  for (const auto& [rows, message] : faults) {
    EXPECT_THAT(
        ReadBytes(Xlsx({absl::StrCat("<row><c><v>1</v></c><c><v>2</v></c></row>", rows)})).error,
        HasSubstr(message));
  }
}

}  // namespace
}  // namespace shardmeans
