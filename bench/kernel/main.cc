// Times one shape of search on one thread, and prints the best time of many as JSON.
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
#include "worker/kernels/search.h"

namespace shardmeans {
namespace {

constexpr double kMeasuredSeconds = 0.25;

struct Shape {
  int dimensions = 0;
  int queries = 0;
  int targets = 0;
  int length = 0;  // 0 stands for SearchFew.
};

Rows NormalRows(RowFormat format, int64_t count, std::string_view name) {
  const Random random(0, name);
  Rows rows(format, count);
  for (int64_t i = 0; i < count * format.dimensions; ++i) {
    format.Set(rows[i / format.dimensions], i % format.dimensions, random.Normal(i));
  }
  return rows;
}

template <typename Work>
double BestSeconds(Work work) {
  double best = std::numeric_limits<double>::infinity();
  for (double spent = 0; spent < kMeasuredSeconds;) {
    const auto start = std::chrono::steady_clock::now();
    work();
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    best = std::min(best, taken.count());
    spent += taken.count();
  }
  return best;
}

// Each repetition builds its index and starts from empty lists.
template <typename Entry>
double TimeIndex(RowsView queries, std::span<const Target> targets, int length) {
  const Vec<char> origin(queries.format.bytes());
  Vec<Entry> lists;
  return BestSeconds([&] {
    lists.assign(queries.count * length, Entry());
    TargetIndex(queries.format, targets, origin.data(), length)
        .Search(queries, length, lists.data());
  });
}

double Time(const Shape& shape) {
  const RowFormat format{shape.dimensions, Precision::kFloat32};
  const Rows queries = NormalRows(format, shape.queries, "queries");
  const Rows rows = NormalRows(format, shape.targets, "targets");
  Vec<Target> targets(shape.targets);
  for (uint32_t i = 0; i < targets.size(); ++i) targets[i] = {rows[i], i};
  if (shape.length > 2) return TimeIndex<PackedNeighbor>(queries.view(), targets, shape.length);
  if (shape.length > 0) return TimeIndex<Neighbor>(queries.view(), targets, shape.length);
  Vec<Neighbor> nearest;
  return BestSeconds([&] {
    nearest.assign(shape.queries, Neighbor());
    SearchFew(queries.view(), targets, nearest.data());
  });
}

bool Parse(const char* text, int least, int& value) {
  return absl::SimpleAtoi(text, &value) && value >= least;
}

}  // namespace
}  // namespace shardmeans

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): no budget is set.
  using shardmeans::Parse;
  shardmeans::Shape shape;
  if (argc != 5 || !Parse(argv[1], 1, shape.dimensions) || !Parse(argv[2], 1, shape.queries) ||
      !Parse(argv[3], 1, shape.targets) || !Parse(argv[4], 0, shape.length)) {
    std::fputs("usage: kernel-bench DIMENSIONS QUERIES TARGETS LENGTH (0 for SearchFew)\n", stderr);
    return 2;
  }
  const double seconds = shardmeans::Time(shape);
  const double operations = 2.0 * shape.dimensions * shape.queries * shape.targets;
  std::printf("{\"seconds\": %.4g, \"gflops\": %.4g}\n", seconds, operations / seconds / 1e9);
}
