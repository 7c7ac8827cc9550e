#include <algorithm>
#include <array>
#include <limits>
#include <numeric>

#include "formats/row_file.h"
#include "tests/formats/reading.h"

namespace shardmeans {
namespace {

template <typename T>
std::string BigEndian(const std::vector<T>& values) {
  std::string bytes = Bytes(values);
  for (auto at = bytes.begin(); at != bytes.end(); at += sizeof(T)) {
    std::reverse(at, at + sizeof(T));
  }
  return bytes;
}

template <typename T>
std::string Vecs(int32_t dimensions, const std::vector<T>& values) {
  std::string bytes;
  for (auto row = values.begin(); row != values.end(); row += dimensions) {
    bytes += Bytes<int32_t>({dimensions}) + Bytes<T>({row, row + dimensions});
  }
  return bytes;
}

// As a stream, compressed, and in place from the second row on.
void ExpectArray(const std::string& bytes, const std::string& name, int dimensions,
                 const Values& values) {
  SCOPED_TRACE(name);
  EXPECT_EQ(ReadBytes(bytes, name).dimensions, dimensions);
  EXPECT_EQ(ReadBytes(bytes, name).values, values);
  EXPECT_EQ(ReadBytes(Gzip(bytes), name + ".gz").values, values);
  const auto file = RowFile::Open(FileOf(bytes, name));
  ASSERT_TRUE(file.ok() && *file != nullptr) << file.status();
  const int64_t rows = values.size() / dimensions;
  ASSERT_EQ((*file)->shape().rows, rows);
  Values rest(values.size() - dimensions);
  char* const out = reinterpret_cast<char*>(rest.data());
  EXPECT_TRUE((*file)->Read(1, rows - 1, Precision::kFloat64, out).ok());
  EXPECT_EQ(rest, Values(values.begin() + dimensions, values.end()));
  EXPECT_TRUE(absl::IsOutOfRange((*file)->Read(2, rows - 1, Precision::kFloat64, out)));
}

template <typename T>
void ExpectNpyType(const std::string& code) {
  const std::vector<T> stored = {1, 2, std::numeric_limits<T>::lowest(),
                                 4, 0, std::numeric_limits<T>::max()};
  const Values values(stored.begin(), stored.end());
  for (const int version : {1, 2, 3}) {
    ExpectArray(Npy("<" + code, "2, 3", Bytes(stored), false, version), code, 3, values);
  }
  ExpectArray(Npy(">" + code, "2, 3", BigEndian(stored)), code, 3, values);
}

TEST(Npy, ReadsEveryTypeInBothByteOrders) {
  ExpectNpyType<float>("f4");
  ExpectNpyType<double>("f8");
  ExpectNpyType<int8_t>("i1");
  ExpectNpyType<int16_t>("i2");
  ExpectNpyType<int32_t>("i4");
  ExpectNpyType<int64_t>("i8");
  ExpectNpyType<uint8_t>("u1");
  ExpectNpyType<uint16_t>("u2");
  ExpectNpyType<uint32_t>("u4");
  ExpectNpyType<uint64_t>("u8");
  ExpectArray(Npy("<f2", "4,", Bytes<uint16_t>({0x3c00, 0xc100, 0x0001, 0x7bff})), "half", 1,
              {1, -2.5, 0x1p-24, 65504});
  ExpectArray(Npy("|b1", "2L, 1L", Bytes<char>({1, 0})), "bool", 1, {1, 0});
  ExpectArray(Npy(">c8", "2,", BigEndian<float>({1, 2, 3, 4})), "complex", 2, {1, 2, 3, 4});
}

TEST(Npy, FlattensFortranOrderAsNumPyDoes) {
  const std::string bytes =
      Npy("|u1", "2, 2, 3", Bytes<char>({0, 6, 3, 9, 1, 7, 4, 10, 2, 8, 5, 11}), true);
  Values values(12);
  std::iota(values.begin(), values.end(), 0);
  EXPECT_EQ(ReadBytes(bytes).values, values);
  EXPECT_EQ(ReadPipe(Gzip(bytes)).values, values);
  EXPECT_THAT(ReadBytes(bytes).notes, HasSubstr("flattened to 2 points of 6 dimensions"));
  EXPECT_EQ(*RowFile::Open(FileOf(bytes, "a.npy")), nullptr);
}

TEST(Npy, TransposesMoreThanOneBand) {
  constexpr int kRows = 400000;
  Values stored(3 * kRows);
  Values values(3 * kRows);
  for (int i = 0; i < 3 * kRows; ++i) stored[i % 3 * kRows + i / 3] = values[i] = i;
  EXPECT_EQ(ReadBytes(Npy("<f8", absl::StrCat(kRows, ", 3"), Bytes(stored), true)).values, values);
}

TEST(Npy, SaysWhereAnIntegerIsRounded) {
  const std::string bytes = Npy("<i8", "2,", Bytes<int64_t>({int64_t{1} << 60, (1LL << 53) + 1}));
  const auto note = HasSubstr("a.npy: row 2: integers beyond 2^53");
  EXPECT_THAT(ReadBytes(bytes, "a.npy").notes, note);
  EXPECT_THAT(*(*RowFile::Open(FileOf(bytes, "a.npy")))->Notes(), ElementsAre(note));
}

TEST(Npy, TakesColumnsAndWeightsByNumber) {
  const Reading reading =
      ReadBytes(Npy("<f4", "2, 3", Bytes<float>({1, 2, 3, 4, 5, 6})), "a.npy", {"3,1", "2"});
  EXPECT_EQ(reading.values, Values({3, 1, 6, 4}));
  EXPECT_EQ(reading.weights, Values({2, 5}));
}

TEST(VectorFormats, AreRead) {
  const Values values = {1, 2, 3, 200};
  const std::string shape = Bytes<uint32_t>({2, 2});
  ExpectArray(Vecs<float>(2, {1, 2, 3, 200}), "A.FVECS", 2, values);
  ExpectArray(Vecs<int32_t>(2, {1, 2, 3, 200}), "a.ivecs", 2, values);
  ExpectArray(Vecs<uint8_t>(2, {1, 2, 3, 200}), "a.bvecs", 2, values);
  ExpectArray(shape + Bytes<float>({1, 2, 3, 200}), "a.fbin", 2, values);
  ExpectArray(shape + Bytes<int32_t>({1, 2, 3, 200}), "a.ibin", 2, values);
  ExpectArray(shape + Bytes<uint8_t>({1, 2, 3, 200}), "a.u8bin", 2, values);
  ExpectArray(shape + Bytes<int8_t>({1, 2, 3, -4}), "a.i8bin", 2, {1, 2, 3, -4});
  ExpectArray(BigEndian<uint32_t>({0x0803, 2, 1, 2}) + Bytes<uint8_t>({1, 2, 3, 200}), "idx3", 2,
              values);
  ExpectArray(BigEndian<uint32_t>({0x0d01, 4}) + BigEndian<float>({1, 2, 3, 200}), "idx1", 1,
              values);
}

TEST(VectorFormats, CrossBlocks) {
  std::vector<float> stored(300000);
  std::iota(stored.begin(), stored.end(), 0);
  ExpectArray(Vecs(5, stored), "a.fvecs", 5, {stored.begin(), stored.end()});
}

TEST(VectorFormats, AreRecognizedInAPipe) {
  for (const std::string& bytes : {Vecs<float>(2, {1, 2, 3, 4}), Vecs<int32_t>(2, {1, 2, 3, 4}),
                                   Vecs<uint8_t>(2, {1, 2, 3, 4})}) {
    EXPECT_EQ(ReadPipe(bytes).values, Values({1, 2, 3, 4}));
    EXPECT_THAT(ReadPipe(bytes).notes, HasSubstr("vecs, judging by its first rows"));
  }
}

TEST(VectorFormats, MayStartLikeGzip) {
  constexpr uint32_t kRows = 0x088b1f;
  EXPECT_EQ(ReadBytes(Bytes<uint32_t>({kRows, 1}) + std::string(kRows, 7), "a.u8bin").values,
            Values(kRows, 7));
}

TEST(Array, NamesTheCauseOfAFault) {
  const std::string four = Bytes<float>({1, 2, 3, 4});
  const std::vector<std::array<std::string, 3>> faults = {
      {"a.npy", Npy("<f4", "3, 2", four), "is cut off in row 3"},
      {"a.npy", Npy("<f4", "1, 2", four), "goes on after the 1 rows"},
      {"a.npy", Npy("<f4", "3, 2", four, true), "is cut off after 16 bytes"},
      {"a.npy", Npy("<f4", "2, 2", four).substr(0, 30), "cut off in its header"},
      {"a.npy", Npy("<f4", "", four), "scalar"},
      {"a.npy", Npy("<f4", "0, 2", ""), "empty"},
      {"a.npy", Npy("<f4", "-1, 2", four), "damaged"},
      {"a.npy", Npy("<f4", "1, 4294967296, 4294967296", four), "limit of 65536 dimensions"},
      {"a.npy", Npy("<f4", "9223372036854775807, 2", four), "too large for any file"},
      {"a.npy", Npy("<f4", "1000000000000, 100", four), "1000000000000 rows"},
      {"a.npy", Npy("|O", "2,", four), "not numbers"},
      {"a.npy", Npy("<U2", "2,", four), "not numbers"},
      {"a.npy", Npy("<f4", "4,", four, false, 4), "version 4"},
      {"a.npy", "1,2\n", "does not start as a .npy file does"},
      {"a.fvecs", Vecs<float>(2, {1, 2, 3, 4}).substr(0, 20), "is cut off in row 2"},
      {"a.fvecs", Vecs<float>(1, {1}) + Vecs<float>(3, {1, 2, 3}), "row 2: has 3 values"},
      {"a.fvecs", Bytes<int32_t>({1 << 30, 0}), "claims 1073741824 dimensions"},
      {"a.fbin", Bytes<uint32_t>({4000000000, 60000}) + four, "4000000000 rows"},
  };
  for (const auto& [name, bytes, message] : faults) {
    EXPECT_THAT(ReadBytes(bytes, name).error, HasSubstr(message));
    EXPECT_THAT(ReadBytes(Gzip(bytes), name + ".gz").error, HasSubstr(message));
  }
}

TEST(RowFile, NoticesAFileThatShrinks) {
  const TemporaryFolder folder;
  const std::string bytes = Npy("<f4", "2,", Bytes<float>({1, 2}));
  const auto file = RowFile::Open(folder.Write("a.npy", bytes));
  folder.Write("a.npy", bytes.substr(0, bytes.size() - 1));
  std::array<char, 8> out;
  EXPECT_THAT((*file)->Read(0, 2, Precision::kFloat32, out.data()).ToString(),
              HasSubstr("while it was being read"));
}

}  // namespace
}  // namespace shardmeans
