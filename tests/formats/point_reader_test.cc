#include "tests/formats/reading.h"

namespace shardmeans {
namespace {

Reading ReadPaths(const std::vector<std::string>& paths) {
  return ReadAll(PointReader::Open(paths));
}

TEST(Gzip, JoinsMembersAndIgnoresPadding) {
  EXPECT_EQ(ReadPipe(Gzip("1,2\n3") + Gzip("") + Gzip(",4\n") + std::string(99, '\0')).values,
            Values({1, 2, 3, 4}));
}

TEST(Gzip, RefusesADamagedStream) {
  std::string bytes = Gzip("1,2\n3,4\n");
  EXPECT_THAT(ReadBytes(bytes.substr(0, bytes.size() - 3)).error, HasSubstr("cut off"));
  EXPECT_THAT(ReadBytes(Gzip(bytes)).error, HasSubstr("compressed twice"));
  bytes[bytes.size() - 6] ^= 1;
  EXPECT_THAT(ReadBytes(bytes).error, HasSubstr("damaged"));
}

TEST(Gzip, EndsAStreamThatHasNoEnd) {
  const std::string header = Gzip(Npy("<f8", "100000000000,", ""));
  EXPECT_THAT(ReadPipe(header, Gzip(std::string(1 << 20, '\0'))).error,
              HasSubstr("may have no end"));
  std::string nothing;
  while (nothing.size() < 10000) nothing += Gzip("");
  EXPECT_THAT(ReadPipe(header, nothing).error, HasSubstr("without holding any data"));
}

TEST(Dataset, JoinsFilesInTheirCommonType) {
  const TemporaryFolder folder;
  const std::string bytes = folder.Write("a.npy", Npy("|u1", "1, 2", Bytes<char>({1, 2})));
  const std::string floats = folder.Write("b.npy", Npy("<f4", "1, 2", Bytes<float>({3, 4.5})));
  const std::string table = folder.Write("c.csv", "x,y\n0.1,6\n");
  EXPECT_EQ((*PointReader::Open({bytes, floats}))->type(), ValueType::kFloat32);
  EXPECT_EQ(ReadPaths({floats, table, bytes}).values, Values({3, 4.5, 0.1, 6, 1, 2}));
}

TEST(Dataset, RefusesFilesThatDisagree) {
  const TemporaryFolder folder;
  const std::string first = folder.Write("a.csv", "x,y\n1,2\n");
  EXPECT_THAT(ReadPaths({first, folder.Write("b.csv", "1,2,3\n")}).error,
              HasSubstr("b.csv: has 3 dimensions, but"));
  EXPECT_THAT(ReadPaths({first, folder.Write("c.csv", "y,x\n1,2\n")}).error,
              HasSubstr("has the column \"y\" where an earlier file has \"x\""));
  EXPECT_THAT(ReadPaths({first, folder.path() + "/d.csv"}).error, HasSubstr("d.csv: no such file"));
}

TEST(Dataset, ReadsAFolderByNameAndSaysWhatItLeavesOut) {
  const TemporaryFolder folder;
  EXPECT_THAT(ReadPaths({folder.path()}).error, HasSubstr("the folder is empty"));
  folder.Write("b.CSV.gz", Gzip("3,4\n"));
  folder.Write("a.csv", "1,2\n");
  for (const char* other : {"README.txt", "plot.png", "_SUCCESS", ".a.csv"}) {
    folder.Write(other, "9,9\n");
  }
  const Reading reading = ReadPaths({folder.path()});
  EXPECT_EQ(reading.values, Values({1, 2, 3, 4}));
  EXPECT_THAT(reading.notes, HasSubstr("not data: \"README.txt\", \"plot.png\"."));
}

TEST(Zstandard, WorksWhereGzipDoes) {
  const std::string skipped = Bytes<uint32_t>({0x184d2a50, 4, 0});
  const std::string frames = skipped + Zstandard("1,2\n3") + Zstandard("") + Zstandard(",4\n");
  EXPECT_EQ(ReadPipe(frames).values, Values({1, 2, 3, 4}));
  EXPECT_THAT(ReadPipe(frames.substr(0, frames.size() - 1)).error, HasSubstr("is cut off"));
  EXPECT_THAT(ReadPipe(frames + "junk after it").error, HasSubstr("Zstandard stream is damaged"));
  EXPECT_EQ(ReadBytes(Zstandard(Bytes<int32_t>({1, 2, 7, 8})), "a.ibin.zst").values,
            Values({7, 8}));
  EXPECT_THAT(
      ReadPipe(Zstandard(Npy("<f8", "100000000000,", "")), Zstandard(std::string(1 << 20, '\0')))
          .error,
      HasSubstr("expands more than 200 times"));
}

TEST(Dataset, LeavesLaterFormatsOutBesideThoseOfTheFirstRelease) {
  const TemporaryFolder folder;
  folder.Write("a.jsonl", "[1]\n");
  folder.Write("b.csv.zst", Zstandard("2\n"));
  folder.Write("config.json", "{}");
  EXPECT_EQ(ReadPaths({folder.path()}).values, Values({1, 2}));
  folder.Write("c.csv", "3\n");
  EXPECT_EQ(ReadPaths({folder.path()}).values, Values({3}));
}

TEST(Dataset, JoinsTheFieldsOfItsFiles) {
  const TemporaryFolder folder;
  folder.Write("a.jsonl", R"({"v": [1], "id": 1, "size": 2, "tag": null})");
  folder.Write("b.jsonl", R"({"tag": 7, "size": 2.5, "id": 2, "v": [2], "new": true})");
  EXPECT_EQ(ShowFields(PointReader::Open({folder.path()})),
            "v|id|size|tag|new\n[1]|1L|2|~|~\n[2]|2L|2.5|7|yes");
  EXPECT_THAT(ReadPaths({folder.path()}).notes, HasSubstr("\"v\". Likewise in 1 more file."));
}

TEST(Dataset, GivesBackTheKeysOfItsFolders) {
  const TemporaryFolder folder;
  folder.Write("run=7/lang=a%2Fb/x=9/a.csv", "x\n1\n");
  folder.Write("run=7/lang=__HIVE_DEFAULT_PARTITION__/a.csv", "x\n2\n");
  EXPECT_EQ(ShowFields(PointReader::Open({folder.path() + "/run=7"})), "x|lang\n2|~\n1|a/b");
}

TEST(Dataset, PassesOverEmptyParts) {
  const TemporaryFolder folder;
  folder.Write("a.npy", Npy("<f4", "0, 4", ""));
  folder.Write("b.csv", "x,y\n");
  folder.Write("d.csv", "");
  folder.Write("e.csv.gz", Gzip(""));
  folder.Write("f.fbin", Bytes<int32_t>({0, 2}));
  EXPECT_THAT(ReadPaths({folder.path()}).error, HasSubstr("a.npy: the array is empty"));
  folder.Write("c.csv", "x,y\n1,2\n");
  const Reading reading = ReadPaths({folder.path()});
  EXPECT_EQ(reading.values, Values({1, 2}));
  EXPECT_THAT(reading.notes, HasSubstr("Left out as empty: " + folder.path() + "/a.npy, "));
  folder.Write("g.npy", Npy("<f4", "0, 2", Bytes<float>({3, 4})));
  EXPECT_THAT(ReadPaths({folder.path()}).error, HasSubstr("but data follows"));
}

TEST(Dataset, KnowsAHeaderOfNumbersFromTheOtherParts) {
  const TemporaryFolder folder;
  folder.Write("a.csv", "0,1\n");
  folder.Write("b.csv", "0,1\n.5,.5\n.5,.5\n.5,.5\n");
  EXPECT_EQ(ReadPaths({folder.path()}).values, Values(6, 0.5));
}

TEST(Dataset, LetsItsFirstFileDecideOnIds) {
  const TemporaryFolder folder;
  const std::string distinct = folder.Write("a.csv", "id,x\n1,5\n2,6\n");
  const std::string repeated = folder.Write("b.csv", "id,x\n3,7\n3,8\n");
  EXPECT_EQ(ReadPaths({distinct, repeated}).values, Values({5, 6, 7, 8}));
  EXPECT_EQ(ReadPaths({repeated, distinct}).dimensions, 2);
}

TEST(BigAnn, ReadsASubsetWithEitherHeader) {
  const std::string name = "base.1B.u8bin.crop_nb_2";
  for (const int32_t rows : {2, 1000000000}) {
    const std::string bytes = Bytes<int32_t>({rows, 2}) + "\1\2\3\4";
    EXPECT_EQ(ReadBytes(bytes, name).values, Values({1, 2, 3, 4}));
    EXPECT_EQ(ReadBytes(Gzip(bytes), name + ".gz").values, Values({1, 2, 3, 4}));
    EXPECT_THAT(ReadBytes(bytes.substr(0, 10), name).error, HasSubstr("cut off"));
  }
}

}  // namespace
}  // namespace shardmeans
