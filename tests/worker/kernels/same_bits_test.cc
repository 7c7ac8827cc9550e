// Every value that can decide anything has the same bits on all instruction sets with a fused
// multiply-add, and the same on all without.
#include <bit>
#include <map>

#include "tests/worker/kernels/every_target.h"
#include "worker/kernels/arithmetic.h"
#include "worker/kernels/search.h"

namespace shardmeans {
namespace {

// For each kernel, a hash of all that it gave.
using Digests = std::map<std::string, uint64_t>;

// These numbers owe nothing to the C library, so they are the same on any machine.
Rows UniformRows(RowFormat format, int64_t count, std::string_view name) {
  const Random random(format.dimensions, name);
  Rows rows(format, count);
  for (int64_t i = 0; i < count * format.dimensions; ++i) {
    format.Set(rows[i / format.dimensions], i % format.dimensions, random.Uniform(i) - 0.5);
  }
  return rows;
}

void RunKernels(RowFormat format, Digests& digests) {
  const auto note = [&](const char* kernel, double value) {
    digests[kernel] = Mix(digests[kernel] + std::bit_cast<uint64_t>(value));
  };
  const auto note_row = [&](const char* kernel, const char* row) {
    for (int i = 0; i < format.dimensions; ++i) note(kernel, format.Get(row, i));
  };
  Rows queries = UniformRows(format, 7, "queries");
  const Rows rows = UniformRows(format, 141, "targets");
  const std::vector<Target> targets = TargetsOf(rows);

  std::vector<Neighbor> few(queries.count());
  SearchFew(queries.view(), targets, few.data());
  for (const Neighbor& entry : few) note("SearchFew", entry.squared + entry.id % 2);
  const TargetIndex index(format, targets, rows[0]);
  std::vector<Neighbor> short_lists(2 * queries.count());
  index.Search(queries.view(), 2, short_lists.data());
  for (const Neighbor& entry : short_lists) note("short lists", entry.squared);
  std::vector<PackedNeighbor> long_lists(9 * queries.count());
  index.Search(queries.view(), 9, long_lists.data());
  for (const PackedNeighbor entry : long_lists) note("long lists", entry.squared() * entry.id());

  std::vector<WeightedRow> weighted;
  Rows mean(format, 1);
  for (int64_t q = 0; q < queries.count(); ++q) {
    note("SquaredDistance", SquaredDistance(format, queries[q], rows[q]));
    weighted.push_back({rows[q], 0.3 + q});
    WeightedMean(format, weighted, mean[0]);
    note_row("WeightedMean", mean[0]);
    Normalize(format, queries[q]);
    note_row("Normalize", queries[q]);
  }
}

Digests DigestsWith(const std::string& set) {
  LimitInstructionSet(set);
  Digests digests;
  for (const Precision precision : {Precision::kFloat32, Precision::kFloat64}) {
    for (int d = 1; d <= 70; ++d) RunKernels({d, precision}, digests);
    for (const int d : {144, 300, 512, 1031}) RunKernels({d, precision}, digests);
  }
  LimitInstructionSet(kAutoSimd);
  return digests;
}

TEST(SameBitsTest, SetsThatRoundAlikeAgreeOnEveryKernel) {
  std::map<bool, Digests> first;
  for (const std::string& set : AvailableSets()) {
    const Digests digests = DigestsWith(set);
    const bool fused = RoundAlike(set, "avx2") || RoundAlike(set, "neon");
    EXPECT_EQ(digests, first.try_emplace(fused, digests).first->second) << set;
  }
}

// One machine has only some of the sets, so all are held to what AVX2 gave. A change to the order
// of a sum changes this number, on all of them alike.
TEST(SameBitsTest, FusedSetsGiveWhatOtherMachinesGive) {
  for (const std::string& set : AvailableSets()) {
    if (!RoundAlike(set, "avx2") && !RoundAlike(set, "neon")) continue;
    uint64_t all = 0;
    for (const auto& entry : DigestsWith(set)) all = Mix(all + entry.second);
    EXPECT_EQ(all, 12398952220488998497U) << set;
  }
}

TEST(InstructionSetTest, ALimitGivesTheBestSetWithinIt) {
  const std::vector<std::string> choices = SimdChoices();
  const std::vector<std::string> available = AvailableSets();
  for (auto limit = choices.begin(); limit != choices.end(); ++limit) {
    const auto best = std::find_first_of(limit, choices.end(), available.begin(), available.end());
    LimitInstructionSet(*limit);
    EXPECT_EQ(InstructionSetInUse(), best == choices.end() ? available.back() : *best);
    EXPECT_EQ(HasBytes(), InstructionSetInUse() != "portable");
  }
  LimitInstructionSet(kAutoSimd);
}

}  // namespace

}  // namespace shardmeans
