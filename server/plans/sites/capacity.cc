#include "server/plans/sites/capacity.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>
#include <set>
#include <utility>

#include "common/random.h"
#include "common/toll_layout.h"
#include "server/plans/tolls/serve.h"

namespace shardmeans::sites {
namespace {

// At first, up to this part of the centers jump in one pass. It halves when that does not pay.
constexpr double kFirstJumpPart = 0.125;
// Another center among the points of one is taken to save its tolls and this part of their cost.
constexpr double kSplitSaving = 0.25;
// So many passes in a row without jumps that gain less than this part of the cost are the last.
constexpr int kMostIdlePasses = 2;
constexpr double kLeastPassGain = 2e-4;
// Beyond so many pairs of a point and a center there are fewer passes, down to this part of them.
constexpr double kEasyPairs = 1e8;
constexpr double kLeastPassPart = 0.25;
// While the points do not fit, there are at least so many passes.
constexpr int kPassesToFit = 30;
// If they still do not, up to so many choices are drawn, each with up to so many other sites, while
// that has measured fewer pairs than this.
constexpr int kMostGuesses = 400;
constexpr int kMostGuessedSites = 3;
constexpr double kMostGuessedPairs = 2e5;
// The local search of a pass, beside that of the result.
constexpr double kDiligenceOfPass = 0.1;
// Up to so many points, the last menus are made again until that gains nothing.
constexpr int64_t kMostThoroughlyServed = 1 << 17;

// For annealing, a point lists this many centers' shares of the sites, or what there is room for,
// but at least the second.
constexpr int64_t kSharesToAnneal = 8;
constexpr int64_t kLeastSharesToAnneal = 3;
constexpr int64_t kSpareToAnneal = 16;

// 0 if the job is too large to anneal.
int AnnealedLength(const JobSpec& spec, const Sizing& sizing) {
  const auto spanning = [&](int64_t shares) {
    return std::min(sizing.longest, shares * sizing.sites / spec.problem.k() + kSpareToAnneal);
  };
  const int64_t length =
      std::min({spanning(kSharesToAnneal), tolls::kMostSiteOptions / sizing.points,
                int64_t{std::numeric_limits<uint16_t>::max()}});
  return length < spanning(kLeastSharesToAnneal) ? 0 : static_cast<int>(length);
}

// The centers that the workers' labels stand for, and how each of them fares.
struct Siting {
  Numbers centers;
  tolls::Standing standing{.overflow = INT64_MAX};
  std::vector<double> losses;  // If it closed, with the tolls of the others.
  std::vector<double> wants;   // What another center among its points would save.
};

// For each center kTrials sites, some of them kNoId, and what its points would save at each.
struct Trials {
  Numbers sites;
  std::vector<int64_t> savings;
};

class CappedSearch {
 public:
  CappedSearch(Context& context, const tolls::Cap& cap, Numbers centers)
      : context_(context), rounds_(context.rounds), cap_(cap), best_{std::move(centers)} {}

  absl::StatusOr<Numbers> Run(const Numbers& start) {
    RETURN_IF_ERROR(ListLabels());
    ASSIGN_OR_RETURN(const bool fits, tolls::Fits(rounds_, cap_));
    if (fits) return best_.centers;
    RETURN_IF_ERROR(Try(best_.centers, /*last=*/false).status());
    if (!start.empty()) RETURN_IF_ERROR(Try(start, /*last=*/false).status());
    const bool movable = context_.fixed < context_.k && context_.k < std::ssize(context_.eligible);
    if (movable) RETURN_IF_ERROR(RunPasses());
    if (movable && HasMatrix(context_.spec)) RETURN_IF_ERROR(GuessUntilPacked());
    RETURN_IF_ERROR(Try(best_.centers, /*last=*/true).status());
    const int length = AnnealedLength(context_.spec, context_.sizing);
    if (movable && length > 1) RETURN_IF_ERROR(Anneal(length));
    RETURN_IF_ERROR(ListLabels());
    RETURN_IF_ERROR(tolls::Audit(rounds_, cap_));
    return best_.centers;
  }

 private:
  // In fixed point, no point counts for more.
  double MostOfOnePoint() const { return std::max(kCapPerCost * best_.standing.cost, kLeastCap); }

  // Menus that name the centers by their places in `pool`.
  absl::Status ListLabels(const Numbers& pool, int length) {
    Step::ListLabeled list;
    *list.mutable_pool() = ToPool(pool);
    const Numbers open = PlacesOf(best_.centers, pool);
    list.mutable_open()->Assign(open.begin(), open.end());
    list.set_length(length);
    list.set_grain(cap_.grain);
    return rounds_.Run(list).status();
  }
  absl::Status ListLabels() { return ListLabels(best_.centers, /*length=*/1); }

  Numbers PlacesOf(const Numbers& numbers, const Numbers& pool) const {
    Numbers places(SiteCount(context_.spec));
    for (uint32_t place = 0; place < pool.size(); ++place) places[pool[place]] = place;
    Numbers found;
    for (const uint32_t number : numbers) found.push_back(number == kNoId ? kNoId : places[number]);
    return found;
  }

  // Shares the points out among `centers`, and keeps those if that is the best so far.
  absl::StatusOr<bool> Try(const Numbers& centers, bool last) {
    Step::ListMenus list;
    *list.mutable_centers() = ToPool(centers);
    list.set_grain(cap_.grain);
    bool unserved = false;
    const auto relist = [&](int turn) -> absl::Status {
      list.set_turn(turn);
      ASSIGN_OR_RETURN(const auto replies, rounds_.Run(list));
      unserved = std::ranges::any_of(replies, &Step::ListMenus::Reply::unserved);
      return unserved ? absl::InternalError("no center can serve a point") : absl::OkStatus();
    };
    const tolls::ServeOptions options{
        .length = kMenuLength,
        .draw = Random(context_.spec.problem.seed(), "capacity").Bits(draws_++),
        .diligence = last ? 1 : kDiligenceOfPass,
        .thorough = last && context_.facts.points <= kMostThoroughlyServed,
        .tentative = !last};
    const absl::StatusOr<tolls::Standing> now = tolls::Serve(rounds_, cap_, options, relist);
    // With a packing in hand, it is no failure to find no other.
    const bool packed = best_.standing.overflow == 0;
    if (unserved || (packed && absl::IsFailedPrecondition(now.status()))) return false;
    RETURN_IF_ERROR(now.status());
    if (std::pair(now->overflow, now->cost) >=
        std::pair(best_.standing.overflow, best_.standing.cost)) {
      return false;
    }
    RETURN_IF_ERROR(Keep(centers, *now));
    return true;
  }

  absl::Status Keep(Numbers centers, const tolls::Standing& standing) {
    best_ = {std::move(centers), standing};
    Step::KeepChoices keep;
    *keep.mutable_centers() = ToPool(best_.centers);
    keep.set_cap(MostOfOnePoint());
    ASSIGN_OR_RETURN(const auto replies, rounds_.Run(keep));
    const auto k = static_cast<int>(context_.k);
    const std::vector<int64_t> sums =
        JoinParts(replies, &Step::KeepChoices::Reply::sums, 2 * context_.k);
    const double unit = UnitFor(keep.cap(), context_.sizing.points);
    for (int center = 0; center < k; ++center) {
      best_.losses.push_back(static_cast<double>(sums[k + center] - sums[center]) * unit);
      const double tolls = replies[0].tolls(center) * static_cast<double>(cap_.units);
      const double want = tolls + kSplitSaving * static_cast<double>(sums[center]) * unit;
      best_.wants.push_back(replies[0].loads(center) > cap_.units ? HUGE_VAL : want);
    }
    return absl::OkStatus();
  }

  absl::StatusOr<Trials> RunTrials() {
    Step::DrawTrials draw;
    *draw.mutable_eligible() = ToPool(context_.eligible);
    const Numbers open = PlacesOf(best_.centers, context_.eligible);
    draw.mutable_open()->Assign(open.begin(), open.end());
    draw.set_draw(draws_++);
    ASSIGN_OR_RETURN(const auto drawn, rounds_.Run(draw));
    Trials trials;
    const int64_t count = kTrials * context_.k;
    for (const int64_t key : LeastOfParts(drawn, &Step::DrawTrials::Reply::keys, count)) {
      trials.sites.push_back(key == INT64_MAX ? kNoId : context_.eligible[IdOfKey(key)]);
    }
    std::set<uint32_t> distinct(trials.sites.begin(), trials.sites.end());
    distinct.erase(kNoId);
    const Numbers pool(distinct.begin(), distinct.end());
    Step::TryTrials request;
    *request.mutable_pool() = ToPool(pool);
    const Numbers places = PlacesOf(trials.sites, pool);
    request.mutable_trials()->Assign(places.begin(), places.end());
    request.set_cap(MostOfOnePoint());
    ASSIGN_OR_RETURN(const auto tried, rounds_.Run(request));
    trials.savings = JoinParts(tried, &Step::TryTrials::Reply::savings, count);
    return trials;
  }

  // Moves up to `most` centers that are cheap to lose, each to a far trial of one that wants help.
  // Returns how many.
  int64_t Jump(const Trials& trials, int64_t most, Numbers& centers,
               std::set<uint32_t>& taken) const {
    Numbers hosts(context_.k);
    std::iota(hosts.begin(), hosts.end(), 0);
    Numbers movers(hosts.begin() + context_.fixed, hosts.end());
    std::ranges::stable_sort(hosts, std::greater(), [&](uint32_t i) { return best_.wants[i]; });
    std::ranges::stable_sort(movers, {}, [&](uint32_t i) { return best_.losses[i]; });
    std::vector<bool> involved(context_.k);
    int64_t jumps = 0;
    auto mover = movers.begin();
    for (const uint32_t host : hosts) {
      const auto first = trials.sites.begin() + int64_t{kTrials} * host;
      const auto site = std::find_if(first, first + kTrials, [&](uint32_t number) {
        return number != kNoId && !taken.contains(number);
      });
      if (involved[host] || site == first + kTrials) continue;
      involved[host] = true;
      while (mover != movers.end() && involved[*mover]) ++mover;
      if (jumps == most || mover == movers.end() || best_.losses[*mover] >= best_.wants[host])
        break;
      involved[*mover] = true;
      taken.insert(centers[*mover] = *site);
      ++jumps;
    }
    return jumps;
  }

  // Moves each center that has not jumped to the trial that saves the most, if it is still free.
  void Shift(const Trials& trials, Numbers& centers, std::set<uint32_t>& taken) const {
    std::vector<int64_t> order(kTrials * (context_.k - context_.fixed));
    std::iota(order.begin(), order.end(), kTrials * context_.fixed);
    std::erase_if(order, [&](int64_t trial) { return trials.savings[trial] <= 0; });
    std::ranges::stable_sort(order, std::greater(), [&](int64_t i) { return trials.savings[i]; });
    for (const int64_t trial : order) {
      const int64_t center = trial / kTrials;
      if (centers[center] == best_.centers[center] && taken.insert(trials.sites[trial]).second) {
        centers[center] = trials.sites[trial];
      }
    }
  }

  absl::Status RunPasses() {
    auto most_jumps = static_cast<int64_t>(std::ceil(kFirstJumpPart * context_.k));
    const double pairs = static_cast<double>(context_.facts.points) * context_.k;
    const double passes =
        context_.sizing.effort.most_passes * std::clamp(kEasyPairs / pairs, kLeastPassPart, 1.0);
    const auto goes_on = [&](int pass, int idle) {
      if (best_.standing.overflow > 0 && pass < kPassesToFit) return true;
      return pass < passes && idle < kMostIdlePasses;
    };
    for (int pass = 0, idle = 0; goes_on(pass, idle); ++pass) {
      ASSIGN_OR_RETURN(const Trials trials, RunTrials());
      const tolls::Standing before = best_.standing;
      if (before.overflow > 0) most_jumps = std::max<int64_t>(most_jumps, pass % 2);
      Numbers centers = best_.centers;
      std::set<uint32_t> taken;
      const int64_t jumps = Jump(trials, most_jumps, centers, taken);
      Shift(trials, centers, taken);
      bool better = false;
      if (!taken.empty()) {
        ASSIGN_OR_RETURN(better, Try(centers, /*last=*/false));
      }
      if (!better && jumps > 0) most_jumps = jumps / 2;
      const bool gained = best_.standing.overflow < before.overflow ||
                          before.cost - best_.standing.cost > kLeastPassGain * before.cost;
      idle = gained || jumps > 0 ? 0 : idle + 1;
    }
    return absl::OkStatus();
  }

  // Where pairs are missing, the sites that allow a packing may be several moves away.
  absl::Status GuessUntilPacked() {
    const double pairs = static_cast<double>(context_.facts.points) * context_.k;
    const double guesses = std::min<double>(kMostGuesses, kMostGuessedPairs / pairs);
    const auto fixed = static_cast<uint64_t>(context_.fixed);
    std::set<std::set<uint32_t>> tried;
    for (int guess = 0; guess < guesses && best_.standing.overflow > 0; ++guess) {
      const Random random = Random(context_.spec.problem.seed(), "guess").Fork(guess);
      Numbers centers = best_.centers;
      for (int move = 0; move <= guess % kMostGuessedSites; ++move) {
        const uint32_t site =
            context_.eligible[fixed + random.Bits(2 * move) % (context_.eligible.size() - fixed)];
        if (std::ranges::find(centers, site) != centers.end()) continue;
        centers[fixed + random.Bits(2 * move + 1) % (centers.size() - fixed)] = site;
      }
      if (!tried.emplace(centers.begin(), centers.end()).second) continue;
      RETURN_IF_ERROR(Try(centers, /*last=*/false).status());
    }
    return absl::OkStatus();
  }

  absl::Status Anneal(int length) {
    RETURN_IF_ERROR(ListLabels(context_.eligible, length));
    ASSIGN_OR_RETURN(Numbers centers,
                     tolls::Resite(rounds_, cap_, PlacesOf(best_.centers, context_.eligible),
                                   context_.fixed, context_.facts.points, context_.spec.problem));
    for (uint32_t& center : centers) center = context_.eligible[center];
    ASSIGN_OR_RETURN(const tolls::Standing standing, tolls::Count(rounds_, cap_.units));
    RETURN_IF_ERROR(Keep(centers, standing));
    // The choices are nearly the best for these centers, and this makes them so.
    return Try(centers, /*last=*/true).status();
  }

  Context& context_;
  Rounds& rounds_;
  const tolls::Cap& cap_;
  Siting best_;
  uint64_t draws_ = 0;
};

}  // namespace

absl::StatusOr<tolls::Cap> ReadCap(Context& context) {
  Step::ReadDemands read;
  read.set_from_table(context.spec.demands.has_value());
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(read));
  std::vector<wire::DemandFacts> facts;
  facts.reserve(replies.size());
  for (const Step::ReadDemands::Reply& reply : replies) facts.push_back(reply.facts());
  return tolls::CapOf(facts, context.k, context.spec.problem.capacity());
}

absl::StatusOr<Numbers> KeepCapacity(Context& context, const tolls::Cap& cap, Numbers centers,
                                     const Numbers& start) {
  context.rounds.EnterPhase("capacity", "keeping the centers within the capacity");
  return CappedSearch(context, cap, std::move(centers)).Run(start);
}

double CapacityBytes(const JobSpec& spec, const Sizing& sizing, int workers) {
  // A point's demand twice, its row, its last center and its choice.
  constexpr double kBesideMenuBytes = 32;
  const double points = std::ceil(static_cast<double>(sizing.points) / workers);
  const int64_t k = spec.problem.k();
  // A menu is there twice while it is made.
  const auto of_menus = [&](int length, int64_t places) {
    return points * (kBesideMenuBytes + 2.0 * length * sizeof(Entry)) +
           static_cast<double>(places) * tolls::kPlaceBytes;
  };
  const double passes = of_menus(kMenuLength, k) +
                        static_cast<double>(k) * kTrials * 2 * sizeof(int64_t) +
                        tolls::MarketBytes(sizing.points, kMenuLength, k, tolls::MostOptions(k));
  const int length = AnnealedLength(spec, sizing);
  if (length == 0) return passes;
  // The worker that gathers holds each option twice more.
  const double gathered = static_cast<double>(sizing.points) *
                              (2.0 * length * sizeof(Entry) + tolls::kMarketPointBytes) +
                          static_cast<double>(sizing.sites) * tolls::kMarketSiteBytes;
  return std::max(passes, of_menus(length, sizing.sites) + gathered);
}

}  // namespace shardmeans::sites
