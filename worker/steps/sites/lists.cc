#include "worker/steps/sites/lists.h"

#include <numeric>
#include <utility>

namespace shardmeans::sites {
namespace {

// Two points that share most of their sites are likely to share the lowest. Few sites fit in the
// cache, and in a batch of pairs, in any order.
Vec<uint32_t> OrderBySites(const Lists& lists, int64_t points) {
  Vec<uint32_t> order(points);
  std::iota(order.begin(), order.end(), 0);
  if (lists.sites() <= kPairBatch) return order;
  Vec<uint32_t> lowest(points);
  for (int64_t i = 0; i < points; ++i) lowest[i] = std::ranges::min(lists[i], {}, &Entry::id).id();
  std::ranges::sort(order, {}, [&](uint32_t i) { return std::pair(lowest[i], i); });
  return order;
}

// Fills the empty places of `service` with the first open sites of `entries` that it lacks.
void TakeOpen(std::span<const Entry> entries, const uint32_t* centers, Service& service) {
  for (const Entry entry : entries) {
    if (entry.empty()) return;
    if (centers[entry.id()] == kNoId || entry.id() == service.first.id()) continue;
    if (!service.first.empty()) {
      service.second = entry;
      return;
    }
    service.first = entry;
  }
}

std::span<Entry> TailOf(Vec<Entry>& tails, int64_t point) {
  return std::span(tails).subspan(point * kTailLength, kTailLength);
}

// Serves the points that are left with too few sites by their lists.
void ServeFromTails(Shard& shard, std::span<const uint32_t> open, Served& served) {
  const Points& points = shard.Get<Points>();
  Lists& lists = shard.Get<Lists>();
  const auto lacks = [&](int64_t i) {
    const Service& service = served.services[i];
    return (open.size() > 1 ? service.second : service.first).empty() && lists.IsCut(i);
  };
  Vec<int64_t> rows;
  for (int64_t i = 0; i < points.size(); ++i) {
    if (!lacks(i)) continue;
    ++served.overrun;
    if (lists.tails.empty()) lists.tails.resize(points.size() * kTailLength);
    Service service = served.services[i];
    TakeOpen(TailOf(lists.tails, i), served.centers.data(), service);
    std::swap(service, served.services[i]);
    if (!lacks(i)) continue;
    served.services[i] = service;
    if (rows.empty()) rows.reserve(points.size() - i);
    rows.push_back(points.rows[i]);
  }
  if (rows.empty()) return;

  Vec<uint32_t> numbers(open.size());
  std::ranges::transform(open, numbers.begin(), [&](uint32_t site) { return lists.numbers[site]; });
  Vec<Entry> found = points.List(shard, rows, numbers, kTailLength);
  for (Entry& entry : found) {
    if (!entry.empty()) entry = {CostOf(entry), open[entry.id()]};
  }
  for (int64_t i = 0, next = 0; next < std::ssize(rows); ++i) {
    if (points.rows[i] != rows[next]) continue;
    std::ranges::copy(TailOf(found, next++), TailOf(lists.tails, i).begin());
    TakeOpen(TailOf(lists.tails, i), served.centers.data(), served.services[i]);
  }
}

absl::Status List(Shard& shard, const Step::List& request, Step::List::Reply& reply) {
  DropLists(shard);
  const Points& points = shard.Get<Points>();
  Lists& lists = shard.Make<Lists>();
  lists.numbers = NumbersOf(request.pool());
  lists.length = request.length();
  lists.entries = points.List(shard, points.rows, lists.numbers, lists.length);
  lists.order = OrderBySites(lists, points.size());
  ExactSum floor;
  for (int64_t i = 0; i < points.size(); ++i) {
    if (!lists[i][0].empty()) floor.Add(points.weights[i] * CostOf(lists[i][0]));
  }
  ReplyDigits({&floor, 1}, *reply.mutable_floor());
  return absl::OkStatus();
}

absl::Status Serve(Shard& shard, const Step::Serve& request, Step::Serve::Reply& reply) {
  shard.Drop<Bids>();
  shard.Drop<Served>();
  const Points& points = shard.Get<Points>();
  Served& served = shard.Make<Served>(FindServices(shard, SpanOf(request.open()), request.exact()));
  served.cap = request.cap();
  const Ruler ruler(request.cap(), shard.Get<Input>().rows());
  Vec<Vec<int64_t>> losses = ZeroSums(1, served.count);
  ExactSum cost;
  for (int64_t i = 0; i < points.size(); ++i) {
    const auto [first, second] = served.services[i];
    if (first.empty()) {
      reply.set_unserved(reply.unserved() + 1);
      continue;
    }
    const double weight = points.weights[i];
    cost.Add(weight * CostOf(first));
    losses[0][served.centers[first.id()]] +=
        ruler.Units(weight, second) - ruler.Units(weight, first);
  }
  reply.set_overrun(served.overrun);
  ReplyDigits({&cost, 1}, *reply.mutable_cost());
  ReplySums(shard, std::move(losses), *reply.mutable_losses());
  return absl::OkStatus();
}

}  // namespace

Served FindServices(Shard& shard, std::span<const uint32_t> open, bool exact) {
  const int64_t size = shard.Get<Points>().size();
  Lists& lists = shard.Get<Lists>();
  if (exact) std::ranges::fill(lists.tails, Entry());
  Served served{.centers = PlacesIn(open, lists.sites()),
                .count = std::ssize(open),
                .services = Vec<Service>(size)};
  const int parts = PartsFor(shard, 2.0 * size * lists.sites() / served.count);
  ForEachPoint(shard, size, parts, [&](int /*part*/, int64_t i) {
    TakeOpen(lists[i], served.centers.data(), served.services[i]);
  });
  if (lists.length < lists.sites()) ServeFromTails(shard, open, served);
  return served;
}

void DropLists(Shard& shard) {
  shard.Drop<Served>();
  shard.Drop<Bids>();
  shard.Drop<Lists>();
}

void AddListSteps(Steps& steps) {
  steps.Add(List);
  steps.Add(Serve);
}

}  // namespace shardmeans::sites
