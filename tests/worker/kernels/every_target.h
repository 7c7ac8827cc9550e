// Runs a test on each instruction set that this machine has, in both precisions.
#ifndef SHARDMEANS_TESTS_WORKER_KERNELS_EVERY_TARGET_H_
#define SHARDMEANS_TESTS_WORKER_KERNELS_EVERY_TARGET_H_

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <cstring>
#include <string>
#include <tuple>
#include <vector>

#include "common/instruction_sets.h"
#include "common/random.h"
#include "common/rows.h"
#include "gtest/gtest.h"
#include "worker/kernels/instruction_set.h"
#include "worker/kernels/search.h"
#include "worker/kernels/simd.h"

namespace shardmeans {

inline bool HasBytes() { return ChosenSimd().bytes != nullptr; }

// The instruction sets that this machine has, the best first.
inline std::vector<std::string> AvailableSets() {
  std::vector<std::string> sets = SimdChoices();
  std::erase_if(sets, [](const std::string& set) {
    LimitInstructionSet(set);
    return InstructionSetInUse() != set;
  });
  LimitInstructionSet(kAutoSimd);
  return sets;
}

class EveryTarget : public testing::TestWithParam<std::tuple<std::string, Precision>> {
 public:
  static auto Cases() {
    return testing::Combine(testing::ValuesIn(AvailableSets()),
                            testing::Values(Precision::kFloat32, Precision::kFloat64));
  }
  static std::string Name(const testing::TestParamInfo<ParamType>& info) {
    std::string name = std::get<0>(info.param);
    std::ranges::replace(name, '-', '_');
    return name + (std::get<1>(info.param) == Precision::kFloat32 ? "_float" : "_double");
  }

 protected:
  void SetUp() override { LimitInstructionSet(std::get<0>(GetParam())); }
  void TearDown() override { LimitInstructionSet(kAutoSimd); }

  static RowFormat Format(int dimensions) { return {dimensions, std::get<1>(GetParam())}; }
  static bool Wide() { return Format(1).wide(); }
  // Magnitudes whose squares are far outside float32.
  static double Huge() { return Wide() ? 1e150 : 1e36; }
  static double Tiny() { return Wide() ? 1e-150 : 1e-36; }

  // New rows of `value(a standard normal number)`, followed by NaNs that no kernel may use.
  template <std::invocable<double> Value>
  Rows Draw(int dimensions, int64_t count, Value value) {
    Rows rows(Format(dimensions), count);
    if (count > 0) std::memset(rows[count], 0xff, kVectorBytes);
    for (int64_t row = 0; row < count; ++row) {
      for (int i = 0; i < dimensions; ++i) {
        rows.format().Set(rows[row], i, value(random_.Normal(drawn_++)));
      }
    }
    return rows;
  }
  Rows Draw(int dimensions, int64_t count, double spread = 1, double offset = 0) {
    return Draw(dimensions, count, [=](double x) { return offset + spread * x; });
  }
  // Small whole numbers, so that many distances tie and many rows are equal.
  Rows DrawLattice(int dimensions, int64_t count) {
    return Draw(dimensions, count, [](double x) { return std::round(x); });
  }

 private:
  Random random_{1, "kernel tests"};
  uint64_t drawn_ = 0;
};

// Ids are distinct and in no order.
inline std::vector<Target> TargetsOf(const Rows& rows) {
  std::vector<Target> targets(rows.count());
  for (uint32_t i = 0; i < targets.size(); ++i) targets[i] = {rows[i], i * 2654435761U};
  return targets;
}

inline double PlainSquaredDistance(RowFormat format, const char* a, const char* b) {
  double sum = 0;
  for (int i = 0; i < format.dimensions; ++i) {
    const double difference = format.Get(a, i) - format.Get(b, i);
    sum += difference * difference;
  }
  return sum;
}

}  // namespace shardmeans

#endif  // SHARDMEANS_TESTS_WORKER_KERNELS_EVERY_TARGET_H_
