#include <atomic>
#include <future>
#include <numeric>
#include <random>

#include "formats/parts/part_rows.h"
#include "formats/parts/plan.h"
#include "formats/parts/streamed_rows.h"
#include "tests/formats/reading.h"

namespace shardmeans {
namespace {

// Rows of 1 KiB, so that a few thousand pass what a cursor keeps.
constexpr int kStreamedWidth = 256;

// Each value of a row is the row's number.
class CountingReader : public PointReader {
 public:
  CountingReader(int64_t first, int64_t end, std::atomic<int64_t>& decoded)
      : next_(first), end_(end), decoded_(decoded) {}

  ValueType type() const override { return ValueType::kInt32; }
  int dimensions() const override { return kStreamedWidth; }
  std::vector<std::string> column_names() const override { return {}; }
  std::vector<std::string> notes() const override { return {}; }
  absl::StatusOr<RowChunk> Next() override {
    const int64_t rows = std::min<int64_t>(end_ - next_, 333);
    values_.clear();
    for (int64_t i = 0; i < rows; ++i) values_.insert(values_.end(), kStreamedWidth, next_++);
    decoded_ += rows;
    return RowChunk{
        rows, {reinterpret_cast<const char*>(values_.data()), values_.size() * sizeof(int32_t)}};
  }

 private:
  int64_t next_;
  const int64_t end_;
  std::atomic<int64_t>& decoded_;
  std::vector<int32_t> values_;
};

class StreamedRowsTest : public testing::Test {
 protected:
  void ExpectRows(int64_t first, int64_t count) const {
    std::vector<int32_t> values(count * kStreamedWidth, -1);
    ASSERT_EQ(rows_.ReadStored(first, count, reinterpret_cast<char*>(values.data())),
              absl::OkStatus());
    for (int64_t i = 0; i < std::ssize(values); i += kStreamedWidth - 1)
      ASSERT_EQ(values[i], first + i / kStreamedWidth);
  }

  std::vector<int64_t> starts_ = {0, 700, 700, 20'000, 24'000};
  std::atomic<int64_t> decoded_ = 0;
  const StreamedRows rows_ = StreamedRows(
      "a", {700, 0, 19'300, 4000}, kStreamedWidth, ValueType::kInt32, [this](int part) {
        return std::make_unique<CountingReader>(starts_[part], starts_[part + 1], decoded_);
      });
};

TEST_F(StreamedRowsTest, DecodesOnceThoughReadsOvertakeEachOther) {
  for (int64_t first = 0; first < 24'000; first += 1000) {
    for (const int offset : {750, 0, 500, 250}) ExpectRows(first + offset, 250);
  }
  EXPECT_EQ(decoded_, 24'000);
}

TEST_F(StreamedRowsTest, RangesThatAreReadSideBySideDoNotStartEachOtherOver) {
  for (int64_t done = 0; done < 12'000; done += 100) {
    for (const int first : {0, 12'000}) ExpectRows(first + done, 100);
  }
  // The second range begins within a part, whose start it has to decode too.
  EXPECT_NEAR(decoded_, 24'000 + 11'300, 333);
}

TEST_F(StreamedRowsTest, GivesAnyRowsToSeveralThreads) {
  std::vector<std::future<void>> threads(3);
  for (size_t seed = 0; seed < threads.size(); ++seed) {
    threads[seed] = std::async(std::launch::async, [this, seed] {
      std::mt19937 random(seed);
      for (int i = 0; i < 40; ++i) ExpectRows(random() % 22'000, random() % 2000);
    });
  }
}

TEST_F(StreamedRowsTest, RefusesAPartOfAnotherLengthThanWasSaid) {
  std::string values(700 * rows_.shape().stored_row_bytes(), '\0');
  starts_[1] = 699;
  EXPECT_THAT(rows_.ReadStored(0, 700, values.data()).ToString(), HasSubstr("fewer rows"));
  starts_[1] = 701;
  EXPECT_THAT(rows_.ReadStored(0, 700, values.data()).ToString(), HasSubstr("more rows"));
}

class PartsTest : public testing::Test {
 protected:
  PartsTest() {
    folder_.Write("a.npy", Npy("|u1", "2, 2", Bytes<char>({1, 2, 3, 4})));
    folder_.Write("b.npy", Npy("<f4", "0, 2", ""));
    folder_.Write("c.npy", Npy("<f4", "1, 2", Bytes<float>({5, 6.5})));
  }

  std::optional<PartPlan> TryPlan(const ReadOptions& options = {}) const {
    return PlanParts({folder_.path()}, options).value();
  }
  PartPlan Plan() const { return TryPlan().value_or(PartPlan()); }

  const TemporaryFolder folder_;
};

TEST_F(PartsTest, HaveTheRowsAndTheNotesOfAReader) {
  const PartPlan plan = Plan();
  const PartRows rows(plan.list, plan.shape, ByteStream::Open);
  EXPECT_EQ(rows.shape().type, ValueType::kFloat32);
  EXPECT_FALSE(rows.slow());
  Values values(6);
  char* const out = reinterpret_cast<char*>(values.data());
  EXPECT_EQ(rows.Read(0, 3, Precision::kFloat64, out), absl::OkStatus());
  const Reading reading = ReadAll(PointReader::Open({folder_.path()}));
  EXPECT_EQ(values, reading.values);
  EXPECT_EQ(plan.notes.size(), 2);
  for (const std::string& note : plan.notes) EXPECT_THAT(reading.notes, HasSubstr(note));
  EXPECT_EQ(rows.Gather(std::vector<int64_t>{2, 0, 2}, Precision::kFloat64, out), absl::OkStatus());
  EXPECT_THAT(values, ElementsAre(5, 6.5, 1, 2, 5, 6.5));
}

TEST_F(PartsTest, AreNotMadeOfTextOrOfFilesThatDisagree) {
  EXPECT_FALSE(TryPlan({.columns = "1"}));
  folder_.Write("d.npy", "7,8\n");
  EXPECT_FALSE(PlanParts({folder_.path()}, {}).ok());
  folder_.Write("d.npy", Npy("|u1", "1, 1", "7"));
  EXPECT_FALSE(TryPlan());
  std::filesystem::remove(folder_.path() + "/d.npy");
  folder_.Write("d.csv", "7,8\n");
  EXPECT_FALSE(TryPlan());
}

TEST_F(PartsTest, NoticeAFileThatChangesOrGoesButNotANewOne) {
  const PartPlan plan = Plan();
  const std::string added = folder_.Write("d.npy", Npy("<f4", "1, 2", Bytes<float>({7, 8})));
  EXPECT_EQ(CheckUnchanged(plan.list, {}), absl::OkStatus());
  std::filesystem::rename(added, folder_.path() + "/c.npy");
  EXPECT_THAT(CheckUnchanged(plan.list, {}).ToString(), HasSubstr("c.npy has changed"));
  std::string values(3 * plan.shape.stored_row_bytes(), '\0');
  EXPECT_THAT(
      PartRows(plan.list, plan.shape, ByteStream::Open).ReadStored(0, 3, values.data()).ToString(),
      HasSubstr("c.npy has changed"));
  std::filesystem::remove(folder_.path() + "/a.npy");
  EXPECT_THAT(CheckUnchanged(plan.list, {}).ToString(), HasSubstr("a.npy has changed"));
}

TEST(Partitions, AreEnteredInOrderUnlessTheTopHasAnOlderFormat) {
  const TemporaryFolder folder;
  const auto write = [&](const std::string& name, const char* row) {
    std::filesystem::create_directories(
        (std::filesystem::path(folder.path()) / name).parent_path());
    folder.Write(name, row);
  };
  const auto read = [&] { return ReadAll(PointReader::Open({folder.path()})); };
  write("other/a.csv", "9\n");
  EXPECT_THAT(read().error, HasSubstr("it has \"other\""));
  write("y=2/a.csv", "3\n");
  write("y=1/m=2/a.csv", "2\n");
  write("y=1/m=1/b.csv", "1\n");
  write("schema.json", "{}");
  write("y=1/_temporary/a.csv", "9\n");
  EXPECT_THAT(read().values, ElementsAre(1, 2, 3));
  std::filesystem::create_directory_symlink(".", folder.path() + "/y=2/again=1");
  EXPECT_THAT(read().error, HasSubstr("circle"));
  std::filesystem::remove(folder.path() + "/schema.json");
  write("part-00000", "4\n");
  EXPECT_THAT(read().values, ElementsAre(4));
  write("top.csv", "5\n");
  EXPECT_THAT(read().values, ElementsAre(5));
}

}  // namespace
}  // namespace shardmeans
