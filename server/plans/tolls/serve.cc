#include "server/plans/tolls/serve.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "common/exact_sum.h"
#include "common/random.h"
#include "common/toll_layout.h"

namespace shardmeans::tolls {

namespace {

// A larger margin settles more in one gathering, and takes more of one worker's memory and time.
constexpr int64_t kOptionsPerCenter = 1024;
constexpr int64_t kLeastOptions = 1 << 18;
constexpr int64_t kMostOptions = 1 << 20;
// With many centers the limit rises, since a margin must link each to its neighbors.
constexpr int64_t kLeastOptionsPerCenter = 128;

// The most times that menus are made, and that a margin is gathered from one set of them.
constexpr int kMostTurns = 24;
constexpr int kMostTentativeTurns = 8;
constexpr int kMostGatherings = 12;
// So many turns that leave no less overflow end the search, and so many that gain too little.
constexpr int kMostFruitlessTurns = 5;
constexpr int kMostIdleTurns = 2;
// Too little, as a part of the cost.
constexpr double kSettledGain = 3e-4;
constexpr double kTentativeGain = 2e-2;
// A gathering that leaves more than this part of the overflow calls for other menus.
constexpr double kStubbornOverflow = 0.9;
// Tentative choices of more points than are gathered may leave this part of the load too much.
constexpr double kTentativeOverflow = 0.03;
// A regret of this part of the cost is small enough: within one set of menus, and with new ones.
constexpr double kSettledRegret = 1e-3;
constexpr double kProvenRegret = 3e-3;

// Local search for each point, and at least and at most, in options looked at: of the margin, and
// of Resite at the default effort.
constexpr double kMarginWork = 2e4;
constexpr double kLeastMarginWork = 4e6;
constexpr double kMostMarginWork = 4e7;
constexpr double kResiteWork = 1e6;
constexpr double kMostResiteWork = 6e8;
constexpr double kFastResiting = 0.1;
constexpr double kBestResiting = 8;

template <typename Reply>
Standing StandingOf(const std::vector<Reply>& replies) {
  Standing all;
  ExactSum cost;
  ExactSum regret;
  for (const Reply& reply : replies) {
    const wire::Standing& own = reply.standing();
    cost.Merge({own.cost().data(), static_cast<size_t>(own.cost_size())});
    regret.Merge({own.regret().data(), static_cast<size_t>(own.regret_size())});
    all.points += own.points();
    all.load += own.load();
    all.overflow += own.overflow();
  }
  all.cost = cost.value();
  all.regret = regret.value();
  return all;
}

// How many of the margin's bins hold at most `most` points.
absl::StatusOr<int> BinsWithin(Rounds& rounds, const wire::CountMargin& margin, int64_t most) {
  ASSIGN_OR_RETURN(const auto replies, rounds.Run(margin));
  int bins = 0;
  for (; bins < replies.front().counts_size(); ++bins) {
    for (const wire::CountMargin::Reply& reply : replies) most -= reply.counts(bins);
    if (most < 0) break;
  }
  return bins;
}

bool Gains(const Standing& before, const Standing& after, double part) {
  return after.overflow < before.overflow || before.cost - after.cost > part * after.cost;
}

int64_t MostGathered(const Cap& cap, const ServeOptions& options) {
  return MostOptions(cap.centers) / options.length;
}

bool FitsEnough(const Cap& cap, const ServeOptions& options, const Standing& now) {
  const bool lenient = options.tentative && now.points > MostGathered(cap, options);
  return now.overflow <= (lenient ? std::llround(kTentativeOverflow * now.load) : 0);
}

wire::SettleMargin SettleRequest(const Cap& cap, const ServeOptions& options, int64_t capacity,
                                 const Standing& now) {
  wire::SettleMargin settle;
  settle.set_centers(cap.centers);
  settle.set_equal(cap.equal);
  settle.set_load(now.load);
  const double work = kMarginWork * static_cast<double>(now.points);
  settle.set_work(
      std::llround(options.diligence * std::clamp(work, kLeastMarginWork, kMostMarginWork)));
  settle.mutable_margin()->set_capacity(capacity);
  settle.mutable_margin()->set_scale(now.cost > 0 && now.load > 0 ? now.cost / now.load : 1);
  return settle;
}

// Makes the best of one set of menus, which stand at `now` with this capacity.
absl::StatusOr<Standing> SettleMenus(Rounds& rounds, const Cap& cap, const ServeOptions& options,
                                     int64_t capacity, int turn, Standing now) {
  wire::SettleMargin settle = SettleRequest(cap, options, capacity, now);
  wire::CountMargin& margin = *settle.mutable_margin();
  const Random random = Random(options.draw, "serve").Fork(turn);
  const int64_t most = MostGathered(cap, options);
  if (now.points <= most) {
    margin.set_draw(random.Bits(0));
    ASSIGN_OR_RETURN(const auto replies, rounds.Run(settle));
    return StandingOf(replies);
  }

  wire::AdjustTolls adjust;
  if (turn == 0) adjust.set_rule(wire::AdjustTolls::RULE_CHOOSE);
  adjust.set_goal(static_cast<double>(capacity));
  adjust.set_scale(margin.scale());
  adjust.set_costs(true);
  ASSIGN_OR_RETURN(now, Adjust(rounds, adjust));
  if (options.tentative && FitsEnough(cap, options, now)) return now;
  // The loads at a sample's tolls are off by about this part, so only worse ones gain by it.
  const double noise = std::sqrt(static_cast<double>(cap.centers) / static_cast<double>(most));
  margin.set_plain(static_cast<double>(now.overflow) > noise * static_cast<double>(now.load));
  for (int gathering = 0; gathering < kMostGatherings; ++gathering) {
    margin.set_draw(random.Bits(gathering));
    ASSIGN_OR_RETURN(const int bins, BinsWithin(rounds, margin, most));
    settle.set_bins(bins);
    ASSIGN_OR_RETURN(const auto replies, rounds.Run(settle));
    const Standing before = std::exchange(now, StandingOf(replies));
    if (margin.plain()) {
      margin.set_plain(false);
    } else if (!FitsEnough(cap, options, now)) {
      if (static_cast<double>(now.overflow) > kStubbornOverflow * before.overflow) break;
    } else if (options.tentative || now.regret <= kSettledRegret * now.cost ||
               !Gains(before, now, kSettledGain)) {
      break;
    }
  }
  return now;
}

absl::Status NoPacking(const Cap& cap, int64_t overflow) {
  const double excess = static_cast<double>(overflow) * cap.grain;
  const double fill = cap.total * cap.grain / (static_cast<double>(cap.centers) * cap.capacity);
  return absl::FailedPreconditionError(absl::StrFormat(
      "no packing was found in which each of %d centers serves at most the capacity of %g: the "
      "demands fill %.4g%% of them, and the best try left %g too much; there may be none, so raise "
      "--capacity or k%s",
      cap.centers, cap.capacity, 100 * fill, excess, RoundingHint(excess, cap.capacity)));
}

}  // namespace

int64_t MostOptions(int64_t centers) {
  return std::max(std::clamp(kOptionsPerCenter * centers, kLeastOptions, kMostOptions),
                  kLeastOptionsPerCenter * centers);
}

double MarketBytes(int64_t points, int length, int64_t sites, int64_t most_options) {
  const auto gathered = static_cast<double>(std::min(points, most_options / length));
  const double options = gathered * length;
  const double listed = std::min(static_cast<double>(sites), options);
  return options * kMarketOptionBytes + gathered * kMarketPointBytes + listed * kMarketSiteBytes +
         std::min(options, listed * listed) * 2 * sizeof(Arc) + kSpareShifts * sizeof(Shift);
}

absl::StatusOr<Standing> Adjust(Rounds& rounds, const wire::AdjustTolls& request) {
  ASSIGN_OR_RETURN(const auto replies, rounds.Run(request));
  return StandingOf(replies);
}

absl::StatusOr<Standing> Count(Rounds& rounds, int64_t capacity, double scale) {
  wire::AdjustTolls count;
  count.set_goal(static_cast<double>(capacity));
  count.set_scale(scale);
  count.set_costs(true);
  return Adjust(rounds, count);
}

absl::StatusOr<Standing> Serve(Rounds& rounds, const Cap& cap, const ServeOptions& options,
                               Relist relist) {
  Standing now;
  int64_t capacity = cap.units;
  int64_t least_overflow = std::numeric_limits<int64_t>::max();
  int fruitless = 0;
  int idle = 0;
  for (int turn = 0; turn < (options.tentative ? kMostTentativeTurns : kMostTurns); ++turn) {
    RETURN_IF_ERROR(relist(turn));
    if (options.sample && turn == 0) {
      ASSIGN_OR_RETURN(const Standing sample, Count(rounds));
      const double part = static_cast<double>(sample.load) / cap.total;
      capacity = std::max<int64_t>(std::llround(part * static_cast<double>(cap.units)),
                                   (sample.load + cap.centers - 1) / cap.centers);
    }
    ASSIGN_OR_RETURN(const Standing before, Count(rounds, capacity));
    if (turn > 0 && before.overflow == 0 && before.regret <= kProvenRegret * before.cost) {
      return before;
    }
    ASSIGN_OR_RETURN(now, SettleMenus(rounds, cap, options, capacity, turn, before));
    if (!FitsEnough(cap, options, now)) {
      fruitless = now.overflow < least_overflow ? 0 : fruitless + 1;
      least_overflow = std::min(least_overflow, now.overflow);
      if (fruitless == kMostFruitlessTurns) break;
    } else if (turn == 0) {
      if (!options.thorough) break;
    } else {
      // Only for equal demands does a regret say that more is to be had.
      const bool patient = cap.equal && !options.tentative;
      idle = Gains(before, now, options.tentative ? kTentativeGain : kSettledGain) ? 0 : idle + 1;
      if (idle == (patient ? kMostIdleTurns : 1)) break;
    }
  }
  if (now.overflow > 0 && !options.tentative) return NoPacking(cap, least_overflow);
  return now;
}

absl::StatusOr<std::vector<uint32_t>> Resite(Rounds& rounds, const Cap& cap,
                                             const std::vector<uint32_t>& sites, int64_t fixed,
                                             int64_t points, const v1::Problem& problem) {
  const double effort = problem.effort() == v1::EFFORT_FAST   ? kFastResiting
                        : problem.effort() == v1::EFFORT_BEST ? kBestResiting
                                                              : 1;
  wire::Resite request;
  request.set_capacity(cap.units);
  request.mutable_sites()->Assign(sites.begin(), sites.end());
  request.set_fixed(fixed);
  request.set_work(
      std::llround(effort * std::min(kResiteWork * static_cast<double>(points), kMostResiteWork)));
  request.set_draw(problem.seed());
  ASSIGN_OR_RETURN(const auto replies, rounds.Run(request));
  return std::vector<uint32_t>(replies.front().sites().begin(), replies.front().sites().end());
}

absl::StatusOr<bool> Fits(Rounds& rounds, const Cap& cap) {
  wire::AuditLoads request;
  // Of a capacity that is far more than all demands, the sums would keep too few digits.
  request.set_capacity(std::min(cap.capacity, 2 * std::max(cap.total, 1.0) * cap.grain));
  ASSIGN_OR_RETURN(const auto replies, rounds.Run(request));
  return std::ranges::all_of(replies, [&](const wire::AuditLoads::Reply& reply) {
    return reply.largest() <= cap.capacity;
  });
}

absl::Status Audit(Rounds& rounds, const Cap& cap) {
  ASSIGN_OR_RETURN(const bool fits, Fits(rounds, cap));
  return fits ? absl::OkStatus()
              : absl::InternalError("a center would serve more than the capacity");
}

}  // namespace shardmeans::tolls
