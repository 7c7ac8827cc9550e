// Times the search for each query's nearest target on one thread, and prints its best rates as
// JSON, in GFLOP/s at 2d operations a pair: with float32 products, and as TargetIndex chooses.
//
// The rows are standard normal. In many dimensions all then lie about equally far from the origin,
// so that no pair is skipped and the rate is that of the arithmetic.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <limits>
#include <string_view>

#include "absl/strings/numbers.h"
#include "common/random.h"
#include "common/rows.h"
#include "worker/kernels/panel_search.h"
#include "worker/kernels/search.h"

namespace shardmeans {
namespace {

constexpr int kRepeats = 8;

Rows NormalRows(RowFormat format, int64_t count, std::string_view name) {
  const Random random(0, name);
  Rows rows(format, count);
  for (int64_t i = 0; i < count * format.dimensions; ++i) {
    format.Set(rows[i / format.dimensions], i % format.dimensions, random.Normal(i));
  }
  return rows;
}

// Each repetition prepares the targets again, and starts from empty lists.
template <typename Search>
double BestRate(RowsView queries, Search search) {
  double best = std::numeric_limits<double>::infinity();
  for (int repeat = 0; repeat < kRepeats; ++repeat) {
    Vec<Neighbor> nearest(queries.count);
    const auto start = std::chrono::steady_clock::now();
    search(nearest.data());
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    best = std::min(best, taken.count());
  }
  return 2.0 * queries.format.dimensions * queries.count * queries.count / best / 1e9;
}

void PrintRates(RowFormat format, int count) {
  const Rows queries = NormalRows(format, count, "queries");
  const Rows rows = NormalRows(format, count, "targets");
  const Vec<char> origin(format.bytes());
  Vec<Target> targets(count);
  for (uint32_t i = 0; i < targets.size(); ++i) targets[i] = {rows[i], i};

  const double floats = BestRate(queries.view(), [&](Neighbor* nearest) {
    ShortList list(nearest, 1);
    SearchPanels(Panels(format, targets, origin.data(), Coding::kFloats), queries.view(), 0, list);
  });
  const double chosen = BestRate(queries.view(), [&](Neighbor* nearest) {
    TargetIndex(format, targets, origin.data()).Search(queries.view(), 1, nearest);
  });
  std::printf("{\"float32\": %.4g, \"chosen\": %.4g}\n", floats, chosen);
}

}  // namespace
}  // namespace shardmeans

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): no budget is set.
  int dimensions = 0;
  int rows = 0;
  if (argc != 3 || !absl::SimpleAtoi(argv[1], &dimensions) || !absl::SimpleAtoi(argv[2], &rows) ||
      dimensions < 1 || rows < 1) {
    std::fputs("usage: kernel-bench DIMENSIONS ROWS\n", stderr);
    return 2;
  }
  shardmeans::PrintRates({dimensions}, rows);
}
