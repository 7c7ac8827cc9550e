#include "worker/runtime/scratch.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <string>

#include "common/random.h"
#include "tests/support/fake_scratch_disk.h"

namespace shardmeans {
namespace {

TEST(ScratchAccount, HoldsWhatWasWrittenAndNotDiscarded) {
  constexpr int kSize = 40;
  FakeScratchDisk disk;
  Budget worker(kSize);
  ScratchAccount account("here", kSize, &worker);
  auto file = account.Meter(disk.Open().value());
  std::string model(kSize, '-');
  const Random random(1, "scratch");
  for (int step = 0; step < 3000; ++step) {
    const auto offset = static_cast<int>(kSize * random.Uniform(2 * step));
    const int size = std::min(static_cast<int>(9 * random.Uniform(2 * step + 1)), kSize - offset);
    std::string bytes(size, static_cast<char>('a' + step % 26));
    if (step % 3 == 0) {
      ASSERT_EQ(file->Write(offset, bytes), absl::OkStatus());
      model.replace(offset, size, bytes);
    } else if (step % 3 == 1) {
      file->Discard(offset, size);
      model.replace(offset, size, size, '-');
    } else if (const std::string held = model.substr(offset, size); held.find('-') < held.size()) {
      ASSERT_EQ(file->Read(offset, bytes).code(), absl::StatusCode::kInternal);
    } else {
      ASSERT_EQ(file->Read(offset, bytes), absl::OkStatus());
      ASSERT_EQ(bytes, held);
    }
    ASSERT_EQ(worker.used(), kSize - std::ranges::count(model, '-'));
  }
  file.reset();
  EXPECT_EQ(worker.used(), 0);
}

TEST(ScratchAccount, LimitsAllFilesTogetherAndCountsTheirTraffic) {
  FakeScratchDisk disk;
  ScratchAccount account("/mnt/fast", 6);
  const auto first = account.Meter(disk.Open().value());
  const auto second = account.Meter(disk.Open().value());
  ASSERT_EQ(first->Write(kGiB, "four"), absl::OkStatus());
  const absl::Status refused = second->Write(0, "abc");
  EXPECT_EQ(refused.code(), absl::StatusCode::kResourceExhausted);
  EXPECT_THAT(refused.ToString(), testing::HasSubstr("/mnt/fast"));
  std::string two(2, ' ');
  ASSERT_EQ(first->Read(kGiB + 1, two), absl::OkStatus());

  Answer answer;
  account.Settle(answer);
  EXPECT_EQ(answer.spilled_bytes, 4);
  EXPECT_EQ(answer.reloaded_bytes, 2);
  account.Settle(answer);
  EXPECT_EQ(answer.spilled_bytes + answer.reloaded_bytes, 0);
}

}  // namespace
}  // namespace shardmeans
