#include "common/memory.h"

#include "common/rows.h"
#include "gtest/gtest.h"

namespace shardmeans {
namespace {

TEST(Budget, CountsWhatIsHeldAndRemembersThePeak) {
  Budget budget(kMiB);
  const Budget::Scope scope(&budget);
  Vec<char> values(100 * kKiB);
  EXPECT_GE(budget.used(), 100 * kKiB);
  Free(values);
  EXPECT_EQ(budget.used(), 0);
  EXPECT_GE(budget.peak(), 100 * kKiB);
  EXPECT_LT(budget.peak(), 101 * kKiB);
}

TEST(Budget, ARefusedAllocationChargesNeitherChildNorParent) {
  Budget worker(kMiB);
  Budget job(kGiB, &worker);
  const Budget::Scope scope(&job);
  EXPECT_THROW(Buffer(2 * kMiB), BudgetExceeded);
  EXPECT_EQ(job.used(), 0);
  EXPECT_EQ(worker.used(), 0);
}

TEST(Budget, ABlockReturnsToTheBudgetThatPaidForIt) {
  Budget first(kMiB);
  Budget second(kMiB);
  Vec<int> values;
  {
    const Budget::Scope scope(&first);
    values.resize(1000);
  }
  const Budget::Scope scope(&second);
  Free(values);
  EXPECT_EQ(first.used(), 0);
  EXPECT_EQ(second.used(), 0);
}

TEST(Buffer, IsAlignedForAVector) {
  for (const size_t bytes : {1, 63, 4096, 5 << 20}) {
    const Buffer buffer(bytes);
    EXPECT_EQ(reinterpret_cast<uintptr_t>(buffer.data()) % kVectorBytes, 0);
  }
}

TEST(FormatBytes, RoundsUpSoThatAStatedNeedIsEnough) {
  EXPECT_EQ(FormatBytes(48 * kMiB), "48 MiB");
  EXPECT_EQ(FormatBytes(48 * kMiB + 1), "49 MiB");
  EXPECT_EQ(FormatBytes(kGiB + 1), "1.1 GiB");
}

TEST(Rows, KeepTheirValuesAsTheyGrow) {
  const RowFormat format{3, Precision::kFloat32};
  Rows rows(format);
  for (int i = 0; i < 100; ++i) {
    const float row[] = {1.0F * static_cast<float>(i), 2, 3};
    rows.Append(reinterpret_cast<const char*>(row));
  }
  ASSERT_EQ(rows.count(), 100);
  for (int i = 0; i < 100; ++i) EXPECT_EQ(format.Get(rows[i], 0), i);
}

}  // namespace
}  // namespace shardmeans
