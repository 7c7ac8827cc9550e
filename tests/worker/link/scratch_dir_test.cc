#include "worker/link/scratch_dir.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <string>

namespace shardmeans {
namespace {

using testing::AllOf;
using testing::HasSubstr;

class ScratchDirTest : public testing::Test {
 protected:
  ScratchDirTest() { EXPECT_EQ(ScratchDir::Prepare(path_).status(), absl::OkStatus()); }
  ~ScratchDirTest() override { std::filesystem::remove_all(path_); }

  const std::string path_ = testing::TempDir() + "scratch-" + std::to_string(getpid());
};

TEST_F(ScratchDirTest, AFileHasNoNameAndKeepsWhatIsNotDiscarded) {
  const auto file = OpenScratchFile(path_).value();
  ASSERT_EQ(file->Write(5 * kGiB, "abcdef"), absl::OkStatus());
  EXPECT_TRUE(std::filesystem::is_empty(path_));
  file->Discard(5 * kGiB, 2);
  file->Prefetch(5 * kGiB, kMiB);
  std::string bytes(4, ' ');
  ASSERT_EQ(file->Read(5 * kGiB + 2, bytes), absl::OkStatus());
  EXPECT_EQ(bytes, "cdef");
  EXPECT_EQ(file->Read(5 * kGiB + 3, bytes).code(), absl::StatusCode::kUnavailable);
}

TEST_F(ScratchDirTest, AFullDiskIsNamedWithTheCause) {
  const auto file = OpenScratchFile(path_).value();
  std::signal(SIGXFSZ, SIG_IGN);
  rlimit before = {};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit tight = {3, before.rlim_max};
  setrlimit(RLIMIT_FSIZE, &tight);
  const absl::Status status = file->Write(0, "abcdef");
  setrlimit(RLIMIT_FSIZE, &before);
  EXPECT_THAT(status.ToString(),
              AllOf(HasSubstr("UNAVAILABLE"), HasSubstr(path_), HasSubstr("File too large")));
}

TEST(ScratchDir, IsRefusedWhereNoFileCanBeMade) {
  EXPECT_THAT(ScratchDir::Prepare("/dev/null/scratch").status().ToString(),
              AllOf(HasSubstr("/dev/null/scratch"), HasSubstr("Not a directory")));
}

}  // namespace
}  // namespace shardmeans
