#include "worker/steps/sites/parts.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "worker/runtime/exchange.h"

namespace shardmeans::sites {
namespace {

// A thread takes about as long to wake as to scan this many entries.
constexpr double kEntriesPerThread = 1 << 16;

// Up to this many values from all workers, an exchange takes longer than sending them all.
constexpr int64_t kMostDirectValues = 1 << 16;

constexpr int64_t kValuesPerRecord = 64;

template <typename Combine>
void ReplyCombined(Shard& shard, Vec<int64_t> values, Combine combine, Step::Part& reply) {
  const int64_t size = std::ssize(values);
  if (shard.workers() == 1 || size * shard.workers() <= kMostDirectValues) {
    reply.set_values(ToBytes(values));
    return;
  }
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto run = records.Read<RowRange>();
    for (int64_t& value : std::span(values).subspan(run.first, run.count)) {
      value = combine(value, records.Read<int64_t>());
    }
  });
  for (int turn = 1; turn < shard.workers(); ++turn) {
    const int to = (shard.rank() + turn) % shard.workers();
    const RowRange range = RangeOf(size, to, shard.workers());
    for (int64_t index = 0; index < BlockCount(range, kValuesPerRecord); ++index) {
      const RowRange run = BlockOf(range, index, kValuesPerRecord);
      exchange.Send(to, run, ToBytes(std::span(values).subspan(run.first, run.count)));
    }
  }
  exchange.Finish();
  const RowRange own = RangeOf(size, shard.rank(), shard.workers());
  reply.set_first(own.first);
  reply.set_values(ToBytes(std::span(values).subspan(own.first, own.count)));
}

}  // namespace

int PartsFor(const Shard& shard, double entries) {
  return static_cast<int>(std::clamp<double>(entries / kEntriesPerThread, 1, shard.threads()));
}

void ForEachBlock(Shard& shard, int64_t count, int parts, int64_t block_size,
                  absl::FunctionRef<void(int, RowRange)> task) {
  shard.ParallelFor(parts, [&](int64_t part) {
    const RowRange run = RangeOf(count, static_cast<int>(part), parts);
    for (int64_t index = 0; index < BlockCount(run, block_size); ++index) {
      shard.CheckAborted();
      task(static_cast<int>(part), BlockOf(run, index, block_size));
    }
  });
}

void ReplySums(Shard& shard, Vec<Vec<int64_t>> parts, Step::Part& reply) {
  for (; parts.size() > 1; parts.pop_back()) {
    std::ranges::transform(parts[0], parts.back(), parts[0].begin(), std::plus());
  }
  ReplyCombined(shard, std::move(parts[0]), std::plus(), reply);
}

void ReplyLeast(Shard& shard, Vec<int64_t> values, Step::Part& reply) {
  const auto least = [](int64_t a, int64_t b) { return std::min(a, b); };
  ReplyCombined(shard, std::move(values), least, reply);
}

Vec<Vec<int64_t>> ZeroSums(int parts, int64_t size) {
  Vec<Vec<int64_t>> sums(parts);
  for (Vec<int64_t>& part : sums) part.resize(size);
  return sums;
}

void ReplyDigits(std::span<const ExactSum> parts,
                 google::protobuf::RepeatedField<uint64_t>& reply) {
  ExactSum sum;
  for (const ExactSum& part : parts) sum.Merge(part.digits());
  const ExactSum::Digits digits = sum.digits();
  reply.Assign(digits.begin(), digits.end());
}

Vec<uint32_t> NumbersOf(const Step::Pool& pool) {
  if (!pool.numbers().empty()) return {pool.numbers().begin(), pool.numbers().end()};
  Vec<uint32_t> numbers(pool.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

Vec<uint32_t> PlacesIn(std::span<const uint32_t> values, int64_t size) {
  Vec<uint32_t> places(size, kNoId);
  for (uint32_t place = 0; place < values.size(); ++place) places[values[place]] = place;
  return places;
}

}  // namespace shardmeans::sites
