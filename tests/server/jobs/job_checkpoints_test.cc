#include "server/jobs/job_checkpoints.h"

#include <gmock/gmock.h>

#include <cerrno>
#include <fstream>
#include <iterator>

#include "tests/server/jobs/fake_coordinator.h"

namespace shardmeans {
namespace {

// Fails one call, counted from 0 since `countdown` was set.
class OnceFullDisk : public Disk {
 public:
  OnceFullDisk() : Disk(/*durable=*/true) {}

  int Create(const std::string& path) override { return Fails() ? -1 : Disk::Create(path); }
  ssize_t Write(int descriptor, std::string_view bytes, int64_t offset) override {
    return Fails() ? -1 : Disk::Write(descriptor, bytes, offset);
  }
  int Sync(int /*descriptor*/) override { return Fails() ? -1 : 0; }

  std::atomic<int> countdown = -1;

 private:
  bool Fails() {
    errno = ENOSPC;
    return countdown-- == 0;
  }
};

class JobCheckpointsTest : public testing::Test {
 protected:
  JobCheckpoints NextAttempt(const std::string& version = "1.0") {
    return {*store_, job_, version, {absl::ZeroDuration(), /*disturbed=*/false}};
  }

  // Three bytes from the workers, and the same as the note. Returns whether that was progress.
  bool Save(const std::string& word) {
    JobCheckpoints checkpoints = NextAttempt();
    if (checkpoints.Begin()) {
      checkpoints.Write(1, word.substr(1));
      checkpoints.Write(0, word.substr(0, 1));
      checkpoints.Commit(word, 3);
    }
    return checkpoints.Close();
  }

  std::string Load(const std::string& version = "1.0") {
    JobCheckpoints checkpoints = NextAttempt(version);
    const std::optional<std::string> note = checkpoints.Inherited();
    return note ? *note + " " + checkpoints.Read(0, 3) : "nothing";
  }

  int64_t CountFiles() const {
    return std::distance(std::filesystem::directory_iterator(folder_.path() + "/files"), {});
  }

  ScratchFolder folder_;
  OnceFullDisk disk_;
  std::unique_ptr<Store> store_ = Store::Open(folder_.path(), disk_).value();
  const std::string job_ = NewName(kJobs);
  const std::string path_ = store_->PathOf(job_, kCheckpointRole);
};

TEST_F(JobCheckpointsTest, WhicheverWriteFailsOneWholeCheckpointIsLeft) {
  int write = 0;
  for (bool failed = true; failed; ++write) {
    ASSERT_TRUE(Save("old"));
    disk_.countdown = write;
    const bool saved = Save("new");
    failed = disk_.countdown.exchange(-1) < 0;
    EXPECT_EQ(saved, !failed) << write;
    EXPECT_THAT(Load(), testing::AnyOf(saved ? "new new" : "old old", "new new")) << write;
    EXPECT_EQ(CountFiles(), 1);
  }
  EXPECT_GT(write, 5);
}

TEST_F(JobCheckpointsTest, OneThatWasOnlyBegunReplacesNothing) {
  Save("old");
  JobCheckpoints checkpoints = NextAttempt();
  ASSERT_TRUE(checkpoints.Begin());
  checkpoints.Write(0, "new");
  EXPECT_FALSE(checkpoints.Close());
  checkpoints.Write(0, "late");
  EXPECT_EQ(Load(), "old old");
  EXPECT_EQ(CountFiles(), 1);
}

TEST_F(JobCheckpointsTest, OneThatIsDamagedOrFromAnotherVersionIsRemoved) {
  Save("abc");
  std::ifstream file(path_);
  const std::string whole(std::istreambuf_iterator<char>(file), {});
  EXPECT_EQ(Load("1.1"), "nothing");
  EXPECT_EQ(CountFiles(), 0);
  for (size_t at = 0; at < whole.size(); ++at) {
    std::ofstream(path_) << whole.substr(0, at);
    EXPECT_EQ(Load(), "nothing") << at;
    if (at < 3) continue;  // The workers check their own bytes.
    std::string flipped = whole;
    flipped[at] ^= 0x40;
    std::ofstream(path_) << flipped;
    EXPECT_EQ(Load(), "nothing") << at;
  }
  std::ofstream(path_) << whole;
  EXPECT_EQ(Load(), "abc abc");
}

// How many checkpoints of `cost` an attempt saves in 100 s, with a chance every 10 ms.
int CountSaves(CheckpointPace pace, absl::Duration cost) {
  int saves = 0;
  for (absl::Duration age; age < absl::Seconds(100); age += absl::Milliseconds(10)) {
    if (!pace.IsDue(age)) continue;
    pace.Charge(cost);
    age += cost;
    ++saves;
  }
  return saves;
}

TEST(CheckpointPace, SpendsAFixedShareOfTheTime) {
  const absl::Duration cost = absl::Milliseconds(90);
  EXPECT_EQ(CountSaves({absl::Seconds(1), /*disturbed=*/false}, cost), 22);
  EXPECT_EQ(CountSaves({absl::Seconds(1), /*disturbed=*/true}, cost), 111);
  EXPECT_EQ(CountSaves({absl::ZeroDuration(), /*disturbed=*/false}, cost), 1000);
  EXPECT_EQ(CountSaves({absl::Seconds(101), /*disturbed=*/false}, cost), 0);
  EXPECT_EQ(CountSaves({absl::InfiniteDuration(), /*disturbed=*/true}, cost), 0);
}

}  // namespace
}  // namespace shardmeans
