#include "server/plans/sites/descent.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "common/regions.h"

namespace shardmeans::sites {
namespace {

// A cap that is off by more than these factors is not used.
constexpr double kCapTooLow = 8;
constexpr double kCapTooHigh = 1024;

// Of one descent. It takes about 20 from a rough start, whatever the size.
constexpr int kMostBatches = 100;

// Moves that together save less than this part of what the best saves alone are taken back.
constexpr double kLeastOfForecast = 0.5;

// While a point is unserved, serving it outweighs all else.
double CapFor(const Context& context, const Standing& standing) {
  const double scale = standing.unserved > 0 ? context.ceiling : standing.cost;
  return std::max(kCapPerCost * (scale + context.price), kLeastCap);
}

absl::StatusOr<Standing> Serve(Context& context, Indexes open, double cap, bool exact) {
  Step::Serve serve;
  serve.mutable_open()->Assign(open.begin(), open.end());
  serve.set_cap(cap);
  serve.set_exact(exact);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(serve));
  Standing standing{
      .open = std::move(open), .cost = SumOf(replies, &Step::Serve::Reply::cost), .cap = cap};
  standing.losses = JoinParts(replies, &Step::Serve::Reply::losses, standing.count());
  std::fill_n(standing.losses.begin(), context.fixed, kStays);
  for (const Step::Serve::Reply& reply : replies) {
    standing.unserved += reply.unserved();
    standing.overrun += reply.overrun();
  }
  return standing;
}

// What the workers found for one standing. Each list has the best first.
struct Prospects {
  std::vector<Proposal> swaps;
  std::vector<Proposal> additions;
  std::vector<std::vector<uint32_t>> neighbors;  // Of each center, and of the unserved points.
};

void SortByProfit(std::vector<Proposal>& proposals) {
  std::ranges::stable_sort(proposals, [](const auto& a, const auto& b) { return a.Beats(b); });
}

// Each worker has named its best for each host.
std::vector<Proposal> BestOfEachHost(std::string_view bytes, int64_t hosts) {
  std::vector<Proposal> bests(hosts);
  for (const Proposal& proposal : FromBytes<std::vector<Proposal>>(bytes)) {
    if (proposal.Beats(bests[proposal.host])) bests[proposal.host] = proposal;
  }
  std::erase_if(bests, [](const Proposal& best) { return best.site == kNoId; });
  SortByProfit(bests);
  return bests;
}

absl::StatusOr<Prospects> FindProspects(Context& context, const Standing& standing,
                                        bool only_heirs) {
  Step::FindSwaps find;
  find.set_losses(ToBytes(standing.losses));
  find.set_most_pairs(context.sizing.MostPairs(context.rounds.workers()));
  const double owned = std::ceil(1.0 * context.pool_size() / context.rounds.workers());
  find.set_may_overflow(std::min(owned * (standing.count() + 1.0), context.sizing.PossiblePairs()) >
                        find.most_pairs());
  find.set_only_heirs(only_heirs);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(find));
  std::string swaps;
  std::string additions;
  Prospects prospects;
  prospects.neighbors.resize(standing.count() + 1);
  for (const Step::FindSwaps::Reply& reply : replies) {
    swaps += reply.swaps();
    additions += reply.additions();
    for (const Border border : FromBytes<std::vector<Border>>(reply.borders())) {
      prospects.neighbors[border.center].push_back(border.heir);
      prospects.neighbors[border.heir].push_back(border.center);
    }
  }
  prospects.swaps = BestOfEachHost(swaps, standing.count() + 1);
  prospects.additions = BestOfEachHost(additions, standing.count() + 1);
  return prospects;
}

// The centers that may close, as moves that open nothing, the cheapest to lose first.
std::vector<Proposal> Closings(const Standing& standing) {
  std::vector<Proposal> closings;
  for (uint32_t center = 0; center < standing.open.size(); ++center) {
    if (standing.losses[center] == kStays) continue;
    closings.push_back({.profit = -standing.losses[center], .closed = center});
  }
  SortByProfit(closings);
  return closings;
}

// Every move that pays, the best first. Without a price, the i-th best addition goes with the i-th
// cheapest closing.
std::vector<Proposal> MovesThatPay(const Context& context, const Standing& standing,
                                   const Prospects& prospects) {
  std::vector<Proposal> moves = prospects.swaps;
  const std::vector<Proposal> closings = Closings(standing);
  for (size_t i = 0; i < std::min(closings.size(), prospects.additions.size()); ++i) {
    Proposal& move = moves.emplace_back(prospects.additions[i]);
    move.profit += closings[i].profit;
    move.closed = closings[i].closed;
  }
  if (context.k == 0) {
    const auto price =
        static_cast<int64_t>(context.price / UnitFor(standing.cap, context.sizing.points)) + 1;
    for (const Proposal& addition : prospects.additions)
      moves.emplace_back(addition).profit -= price;
    for (const Proposal& closing : closings) moves.emplace_back(closing).profit += price;
  }
  std::erase_if(moves, [](const Proposal& move) { return move.profit <= 0; });
  SortByProfit(moves);
  return moves;
}

// Keeps each move that is apart from those kept before it. A center that only shifts among its own
// points does little to its neighbors, so such moves may be side by side.
void KeepApart(const Prospects& prospects, std::vector<Proposal>& moves) {
  enum Mark : char { kUntouched, kBesideShift, kTaken };
  std::vector<Mark> marks(prospects.neighbors.size(), kUntouched);
  std::vector<Proposal> kept;
  for (const Proposal& move : moves) {
    const bool shifts = move.host == move.closed;
    const auto bars = [&](uint32_t center) {
      return center != kNoId && marks[center] > (shifts ? kBesideShift : kUntouched);
    };
    if (bars(move.host) || bars(move.closed)) continue;
    kept.push_back(move);
    for (const uint32_t center : {move.host, move.closed}) {
      if (center == kNoId) continue;
      marks[center] = kTaken;
      for (const uint32_t neighbor : prospects.neighbors[center]) {
        marks[neighbor] = std::max(marks[neighbor], shifts ? kBesideShift : kTaken);
      }
    }
  }
  moves = std::move(kept);
}

Indexes After(Indexes open, std::span<const Proposal> moves) {
  for (const Proposal& move : moves) {
    if (move.closed != kNoId) open[move.closed] = kNoId;
    open.push_back(move.site);
  }
  std::erase(open, kNoId);
  std::ranges::sort(open);
  return open;
}

// Makes as many of the first moves as keep their promise. Returns what they save, or 0 for none.
absl::StatusOr<double> TryMoves(Context& context, std::span<const Proposal> moves,
                                Standing& standing) {
  for (; !moves.empty(); moves = moves.first(moves.size() / 2)) {
    Indexes open = After(standing.open, moves);
    if (open.empty()) continue;
    ASSIGN_OR_RETURN(Standing next, Evaluate(context, std::move(open), standing, /*exact=*/false));
    const double saving = SavingOf(context, standing, next);
    const double forecast = moves[0].profit * UnitFor(standing.cap, context.sizing.points);
    if (saving > (moves.size() == 1 ? 0 : kLeastOfForecast * forecast)) {
      standing = std::move(next);
      return saving;
    }
  }
  return 0;
}

// What taking one region from the other standing changes.
struct Change {
  int64_t saving = 0;
  int64_t centers = 0;
  Indexes sites;
};

absl::StatusOr<std::vector<Change>> FindChanges(Context& context, const Standing& standing,
                                                const Standing& other, double cap) {
  Step::Compare compare;
  compare.mutable_open()->Assign(standing.open.begin(), standing.open.end());
  compare.mutable_other()->Assign(other.open.begin(), other.open.end());
  Indexes differing;
  std::ranges::set_symmetric_difference(standing.open, other.open, std::back_inserter(differing));
  compare.mutable_differing()->Assign(differing.begin(), differing.end());
  compare.set_cap(cap);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(compare));
  Regions regions(differing.size());
  for (const Step::Compare::Reply& reply : replies) {
    for (int i = 0; i < reply.regions_size(); ++i) regions.Unite(i, reply.regions(i));
  }
  const std::vector<int64_t> savings =
      JoinParts(replies, &Step::Compare::Reply::savings, std::ssize(differing));
  std::vector<Change> changes(differing.size());
  for (uint32_t i = 0; i < differing.size(); ++i) {
    Change& change = changes[regions.Find(i)];
    change.saving += savings[i];
    change.centers += std::ranges::binary_search(other.open, differing[i]) ? 1 : -1;
    change.sites.push_back(differing[i]);
  }
  std::ranges::stable_sort(changes, std::greater(), &Change::saving);
  return changes;
}

// The sites of the changes that pay. Without a price, one that opens more centers than it closes
// goes with one that closes as many more.
Indexes SitesToFlip(const Context& context, const std::vector<Change>& changes, double unit) {
  Indexes sites;
  const auto take = [&](const Change& change) {
    sites.insert(sites.end(), change.sites.begin(), change.sites.end());
  };
  std::map<int64_t, std::vector<const Change*>> uneven;
  for (const Change& change : changes) {
    if (context.k > 0 && change.centers != 0) {
      uneven[change.centers].push_back(&change);
    } else if (change.saving * unit > context.price * change.centers) {
      take(change);
    }
  }
  for (const auto& [centers, opening] : uneven) {
    const auto closing = uneven.find(-centers);
    if (centers < 0 || closing == uneven.end()) continue;
    for (size_t i = 0; i < std::min(opening.size(), closing->second.size()); ++i) {
      if (opening[i]->saving + closing->second[i]->saving <= 0) break;
      take(*opening[i]);
      take(*closing->second[i]);
    }
  }
  std::ranges::sort(sites);
  return sites;
}

}  // namespace

double SavingOf(const Context& context, const Standing& standing, const Standing& other) {
  if (standing.unserved != other.unserved) {
    return standing.unserved > other.unserved ? HUGE_VAL : -HUGE_VAL;
  }
  return standing.cost - other.cost + context.price * (standing.count() - other.count());
}

absl::StatusOr<Standing> Evaluate(Context& context, Indexes open, const Standing& like,
                                  bool exact) {
  ASSIGN_OR_RETURN(Standing standing,
                   Serve(context, std::move(open), CapFor(context, like), exact));
  const double cap = CapFor(context, standing);
  if (cap <= kCapTooLow * standing.cap && standing.cap <= kCapTooHigh * cap) return standing;
  return Serve(context, std::move(standing.open), cap, /*exact=*/false);
}

absl::StatusOr<Standing> Shrink(Context& context, Standing standing, int64_t count,
                                const Indexes& spared) {
  while (standing.count() > count) {
    std::vector<Proposal> closings = Closings(standing);
    std::stable_partition(closings.begin(), closings.end(), [&](const Proposal& closing) {
      return !std::ranges::binary_search(spared, standing.open[closing.closed]);
    });
    closings.resize(standing.count() - count);
    if (closings.size() > 1) {
      ASSIGN_OR_RETURN(const Prospects prospects,
                       FindProspects(context, standing, /*only_heirs=*/true));
      KeepApart(prospects, closings);
    }
    ASSIGN_OR_RETURN(standing,
                     Evaluate(context, After(standing.open, closings), standing, /*exact=*/false));
  }
  return standing;
}

absl::StatusOr<Standing> Descend(Context& context, Standing standing) {
  for (int batch = 0; batch < kMostBatches; ++batch) {
    ASSIGN_OR_RETURN(const Prospects prospects,
                     FindProspects(context, standing, /*only_heirs=*/false));
    std::vector<Proposal> moves = MovesThatPay(context, standing, prospects);
    KeepApart(prospects, moves);
    ASSIGN_OR_RETURN(const double saving, TryMoves(context, moves, standing));
    const double avoidable = std::max(standing.cost - context.floor, 0.0);
    if (saving <= context.sizing.effort.tolerance * avoidable) break;
  }
  if (standing.overrun == 0) return standing;
  return Evaluate(context, standing.open, standing, /*exact=*/true);
}

absl::StatusOr<Standing> Merge(Context& context, Standing standing, Standing other) {
  if (SavingOf(context, standing, other) > 0) std::swap(standing, other);
  if (standing.open == other.open) return standing;
  const double cap = std::max(CapFor(context, standing), CapFor(context, other));
  ASSIGN_OR_RETURN(const std::vector<Change> changes, FindChanges(context, standing, other, cap));
  const Indexes flipped = SitesToFlip(context, changes, UnitFor(cap, context.sizing.points));
  Indexes open;
  std::ranges::set_symmetric_difference(standing.open, flipped, std::back_inserter(open));
  if (flipped.empty() || open.empty()) return standing;
  ASSIGN_OR_RETURN(Standing merged, Evaluate(context, std::move(open), standing, /*exact=*/true));
  ASSIGN_OR_RETURN(merged, Descend(context, std::move(merged)));
  return SavingOf(context, standing, merged) > 0 ? merged : standing;
}

}  // namespace shardmeans::sites
