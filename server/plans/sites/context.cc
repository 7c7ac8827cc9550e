#include "server/plans/sites/context.h"

#include <utility>

namespace shardmeans::sites {
namespace {

// Beside its list, a point takes as long as so many entries, and a round as long as so many.
constexpr double kEntriesPerPoint = 8;
constexpr double kEntriesPerRound = 1e5;

}  // namespace

double Context::WorkOfRound(int64_t centers) const {
  const double share = std::min<double>(length, 1.0 * pool_size() / std::max<int64_t>(centers, 1));
  return static_cast<double>(facts.points) * (share + kEntriesPerPoint) + kEntriesPerRound;
}

Numbers Context::NumbersOf(const Indexes& indexes) const {
  Numbers numbers;
  for (const uint32_t index : indexes) numbers.push_back(pool[index]);
  return numbers;
}

Indexes Context::IndexesOf(const Numbers& numbers) const {
  std::vector<bool> wanted(SiteCount(spec));
  for (const uint32_t number : numbers) wanted[number] = true;
  Indexes indexes;
  for (uint32_t index = 0; index < pool.size(); ++index) {
    if (wanted[pool[index]]) indexes.push_back(index);
  }
  return indexes;
}

Step::Pool ToPool(const Numbers& numbers) {
  Step::Pool pool;
  pool.set_size(std::ssize(numbers));
  if (!numbers.empty() && (numbers.back() >= numbers.size() || !std::ranges::is_sorted(numbers))) {
    pool.mutable_numbers()->Assign(numbers.begin(), numbers.end());
  }
  return pool;
}

absl::Status Begin(Context& context, Step::Begin::Kind kind) {
  Step::Begin begin;
  begin.set_kind(kind);
  begin.set_largest(context.facts.largest_coordinate);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(begin));
  context.weight = SumOf(replies, &Step::Begin::Reply::weight);
  context.ceiling = context.weight * replies[0].dearest();
  return absl::OkStatus();
}

absl::Status ListPool(Context& context, Numbers pool) {
  const auto length = static_cast<int>(std::min<int64_t>(context.sizing.length, std::ssize(pool)));
  if (pool == context.pool && length <= context.length) return absl::OkStatus();
  Step::List list;
  *list.mutable_pool() = ToPool(pool);
  list.set_length(length);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(list));
  context.pool = std::move(pool);
  context.length = length;
  context.floor = SumOf(replies, &Step::List::Reply::floor);
  return absl::OkStatus();
}

}  // namespace shardmeans::sites
