#include "worker/steps/tolls/packing.h"

#include <cmath>
#include <limits>
#include <numeric>

namespace shardmeans::tolls {

namespace {

// A try takes up to so many points from each of up to so many centers around its point.
constexpr uint32_t kMostRuinedCenters = 4;
constexpr uint32_t kMostRuinedMembers = 3;
// When it is put back, a point overlooks one site in this many, so that tries differ.
constexpr uint32_t kBlinkOdds = 32;
// Beside the options that it looks at, a try counts as this much work.
constexpr int64_t kWorkPerTry = 64;
// Of this many tries, one moves a center to a site near it, and one to a site anywhere.
constexpr uint32_t kRelocationOdds = 8;
// Centers follow their points only if a try is within this many mean costs of being accepted.
constexpr double kHopeless = 1.5;

// The first and the last temperature, in mean costs. A search with less than kAmpleWork for each
// point starts cooler, since it could not undo the damage.
constexpr double kHottest = 1;
constexpr double kCoolest = 0.01;
constexpr double kAmpleWork = 1e6;

// A site's fine starts at its toll plus this part of a grain's mean cost. Each try at it adds a
// part of the fine for each of its points, and beyond kSteepestFine a part of that.
constexpr double kFirstFine = 0.05;
constexpr double kFineGrowth = 0.2;
constexpr double kSteepestFine = 1e4;

constexpr double kNever = std::numeric_limits<double>::infinity();

class Packing {
 public:
  Packing(const Market& market, Random random, const Picks& picks, std::span<uint32_t> centers,
          int64_t fixed)
      : market_(market),
        random_(random),
        centers_(centers),
        fixed_(fixed),
        picks_(market.points(), kNoId),
        seats_(market.points()),
        sites_(market.sites()),
        members_(market.sites()) {
    for (uint32_t site = 0; site < market.sites(); ++site) {
      sites_[site].room = std::max<int64_t>(market.capacity - market.other_loads[site], 0);
    }
    for (uint32_t center = 0; center < centers.size(); ++center) {
      sites_[centers[center]].center = center;
    }
    for (uint32_t i = 0; i < market.points(); ++i) Seat(i, picks[i]);
    mean_cost_ = cost_ / std::max<uint32_t>(market.points(), 1);
  }

  void Repair(const Shard& shard, int64_t work, Picks& picks) {
    const double demand = std::accumulate(market_.demands.begin(), market_.demands.end(), 0.0);
    const double per_grain = cost_ > 0 ? cost_ / demand : 1;
    Vec<double> extras(market_.sites(), kFirstFine * per_grain);
    Vec<uint32_t> overfull;
    for (uint32_t site = 0; site < market_.sites(); ++site) {
      sites_[site].fine = market_.tolls[site] + extras[site];
      if (sites_[site].room < 0) overfull.push_back(site);
    }
    while (!overfull.empty() && work_ < work) {
      shard.CheckAborted();
      const uint32_t index = Draw(overfull.size());
      const uint32_t site = overfull[index];
      if (sites_[site].room >= 0) {
        overfull[index] = overfull.back();
        overfull.pop_back();
        continue;
      }
      const Vec<uint32_t>& members = members_[site];
      extras[site] += kFineGrowth / static_cast<double>(members.size()) *
                      std::min(extras[site], kSteepestFine * per_grain);
      sites_[site].fine = market_.tolls[site] + extras[site];
      Begin();
      Ruin(members[Draw(members.size())]);
      if (!Recreate(0) || change_ > 0) {
        Undo();
        continue;
      }
      for (const auto& [changed, was_overfull] : touched_) {
        if (!was_overfull && sites_[changed].room < 0) overfull.push_back(changed);
      }
    }
    picks = picks_;
  }

  void Anneal(const Shard& shard, int64_t work, Picks& best) {
    const bool relocates = fixed_ < std::ssize(centers_) && centers_.size() < market_.sites();
    if (relocates) ListCustomers();
    const double ample = static_cast<double>(work) / (kAmpleWork * market_.points());
    const double hottest = kHottest * std::min(1.0, std::sqrt(ample));
    const double cooling = std::log(std::min(kCoolest / hottest, 0.1));
    Vec<uint32_t> best_centers(centers_.begin(), centers_.end());
    double least = cost_;
    int64_t next_copy = 0;
    const auto keep_if_best = [&] {
      if (cost_ >= least) return;
      least = cost_;
      best = picks_;
      std::ranges::copy(centers_, best_centers.begin());
      next_copy = work_ + market_.points();
    };
    while (work_ < work) {
      shard.CheckAborted();
      const double progress = static_cast<double>(work_) / static_cast<double>(work);
      const double allowed =
          mean_cost_ * hottest * std::exp(cooling * progress) * random_.Exponential(draws_++);
      Begin();
      if (!Try(relocates, allowed)) Undo();
      if (work_ >= next_copy) keep_if_best();
    }
    keep_if_best();
    std::ranges::copy(best_centers, centers_.begin());
  }

 private:
  struct Site {
    int64_t room = 0;
    double fine = kNever;     // For each grain too many.
    uint32_t center = kNoId;  // If it is open.
    uint32_t touched = 0;     // The last try that changed it.
  };
  // What a site would cost the members of one center.
  struct Bid {
    double cost = 0;
    uint32_t members = 0;
    uint32_t auction = 0;
  };
  struct Customer {
    uint32_t point;
    uint32_t option;
  };

  uint32_t Draw(size_t count) { return (random_.Bits(draws_++) >> 32) * count >> 32; }
  uint32_t SiteOf(uint32_t option) const { return market_.options[option].id(); }
  double CostAt(uint32_t option) const { return CostOf(market_.options[option]); }
  bool IsOpen(uint32_t site) const { return sites_[site].center != kNoId; }
  bool CanMove(uint32_t site) const { return IsOpen(site) && sites_[site].center >= fixed_; }

  static double FineFor(const Site& site, int64_t demand) {
    const int64_t beyond = std::min(demand, demand - site.room);
    return beyond > 0 ? site.fine * static_cast<double>(beyond) : 0;
  }

  // Gives a point another pick, or with kNoId none.
  void Seat(uint32_t point, uint32_t pick) {
    const int64_t demand = market_.demands[point];
    if (const uint32_t old = std::exchange(picks_[point], pick); old != kNoId) {
      Vec<uint32_t>& members = members_[SiteOf(old)];
      seats_[members.back()] = seats_[point];
      members[seats_[point]] = members.back();
      members.pop_back();
      sites_[SiteOf(old)].room += demand;
      cost_ -= CostAt(old);
    }
    if (pick == kNoId) return;
    seats_[point] = members_[SiteOf(pick)].size();
    members_[SiteOf(pick)].push_back(point);
    sites_[SiteOf(pick)].room -= demand;
    cost_ += CostAt(pick);
  }

  void MoveCenter(uint32_t from, uint32_t to) {
    centers_[sites_[from].center] = to;
    sites_[to].center = std::exchange(sites_[from].center, kNoId);
  }

  // The changes of a try go through the next three, so that it can be undone.
  void TakeOut(uint32_t point) {
    const uint32_t pick = picks_[point];
    if (pick == kNoId) return;
    Touch(SiteOf(pick));
    old_picks_.push_back({point, pick});
    Seat(point, kNoId);
    change_ -= CostAt(pick) + FineFor(sites_[SiteOf(pick)], market_.demands[point]);
    loose_.push_back(point);
  }

  void PutIn(uint32_t point, uint32_t pick) {
    Touch(SiteOf(pick));
    change_ += CostAt(pick) + FineFor(sites_[SiteOf(pick)], market_.demands[point]);
    Seat(point, pick);
  }

  void Relocate(uint32_t from, uint32_t to) {
    while (!members_[from].empty()) TakeOut(members_[from].back());
    MoveCenter(from, to);
    relocations_.emplace_back(from, to);
  }

  void Touch(uint32_t site) {
    if (std::exchange(sites_[site].touched, try_) == try_) return;
    touched_.emplace_back(site, sites_[site].room < 0);
  }

  void Begin() {
    ++try_;
    work_ += kWorkPerTry;
    change_ = 0;
    cost_before_ = cost_;
    loose_.clear();
    touched_.clear();
    old_picks_.clear();
    relocations_.clear();
  }

  void Undo() {
    for (auto it = relocations_.rbegin(); it != relocations_.rend(); ++it) {
      MoveCenter(it->second, it->first);
    }
    for (auto it = old_picks_.rbegin(); it != old_picks_.rend(); ++it) {
      if (picks_[it->point] != it->option) Seat(it->point, it->option);
    }
    cost_ = cost_before_;
  }

  // Takes out a point, and some of those at the open sites nearest to it.
  void Ruin(uint32_t point) {
    TakeOut(point);
    uint32_t centers = 2 + Draw(kMostRuinedCenters - 1);
    for (uint32_t option = market_.starts[point]; centers > 0 && option < market_.starts[point + 1];
         ++option) {
      if (!IsOpen(SiteOf(option))) continue;
      --centers;
      const Vec<uint32_t>& members = members_[SiteOf(option)];
      for (uint32_t count = Draw(kMostRuinedMembers + 1); count > 0 && !members.empty(); --count) {
        TakeOut(members[Draw(members.size())]);
      }
    }
  }

  // Puts the loose points back, at random or the largest first. False as soon as the change must
  // pass `allowed`.
  bool Recreate(double allowed) {
    for (size_t i = loose_.size(); i > 1; --i) std::swap(loose_[i - 1], loose_[Draw(i)]);
    if (Draw(2) == 0) {
      std::ranges::sort(loose_, std::greater(),
                        [&](uint32_t point) { return std::pair(market_.demands[point], point); });
    }
    for (const uint32_t point : loose_) {
      uint32_t best = kNoId;
      double least = kNever;
      uint32_t option = market_.starts[point];
      for (; option < market_.starts[point + 1] && CostAt(option) < least; ++option) {
        const Site& site = sites_[SiteOf(option)];
        if (site.center == kNoId) continue;
        const double score = CostAt(option) + FineFor(site, market_.demands[point]);
        if (score >= least || Draw(kBlinkOdds) == 0) continue;
        least = score;
        best = option;
      }
      work_ += option - market_.starts[point] + kWorkPerTry / 4;
      if (best == kNoId || change_ + least > allowed) return false;
      PutIn(point, best);
    }
    loose_.clear();
    return true;
  }

  // For each site, the points that list it, the cheapest first.
  void ListCustomers() {
    customer_starts_.assign(market_.sites() + 1, 0);
    for (const Option option : market_.options) ++customer_starts_[option.id()];
    std::partial_sum(customer_starts_.begin(), customer_starts_.end(), customer_starts_.begin());
    customers_.resize(market_.options.size());
    for (uint32_t point = 0; point < market_.points(); ++point) {
      for (uint32_t option = market_.starts[point]; option < market_.starts[point + 1]; ++option) {
        customers_[--customer_starts_[SiteOf(option)]] = {point, option};
      }
    }
    for (uint32_t site = 0; site < market_.sites(); ++site) {
      std::ranges::sort(CustomersOf(site), {},
                        [&](Customer one) { return std::pair(CostAt(one.option), one.point); });
    }
    bids_.resize(market_.sites());
  }

  std::span<Customer> CustomersOf(uint32_t site) {
    return {customers_.data() + customer_starts_[site],
            customers_.data() + customer_starts_[site + 1]};
  }

  // Moves a center to a closed site near `point`, and takes out the points that would gain there.
  // The center is one of those near the point, or else any.
  bool OpenNear(uint32_t point, bool from_near) {
    const uint32_t first = market_.starts[point];
    const uint32_t to = SiteOf(first + Draw(1 + Draw(picks_[point] - first + 1)));
    uint32_t from = centers_[fixed_ + Draw(centers_.size() - fixed_)];
    uint32_t skipped = from_near ? 1 + Draw(1 + Draw(kMostRuinedCenters)) : 0;
    for (uint32_t option = first; skipped > 0 && option < market_.starts[point + 1]; ++option) {
      if (CanMove(SiteOf(option)) && --skipped == 0) from = SiteOf(option);
    }
    if (IsOpen(to)) return false;
    const uint32_t member = members_[from].empty() ? point : members_[from].front();
    Relocate(from, to);
    int64_t room = sites_[to].room;
    for (const auto& [customer, option] : CustomersOf(to)) {
      ++work_;
      if (picks_[customer] == kNoId || CostAt(picks_[customer]) <= CostAt(option)) continue;
      TakeOut(customer);
      room -= market_.demands[customer];
      if (room <= 0) break;
    }
    if (Draw(2) == 0) Ruin(member);
    return true;
  }

  // Moves the center at `from` to the closed site that serves its points best, if any is better.
  void Recenter(uint32_t from) {
    const Vec<uint32_t>& members = members_[from];
    double least = 0;
    for (const uint32_t point : members) least += CostAt(picks_[point]);
    const double now = least;
    uint32_t best = kNoId;
    ++auction_;
    for (uint32_t seen = 0; seen < members.size(); ++seen) {
      const uint32_t end = market_.starts[members[seen] + 1];
      uint32_t option = market_.starts[members[seen]];
      for (; option < end && CostAt(option) < now; ++option) {
        Bid& bid = bids_[SiteOf(option)];
        if (seen == 0) bid = {.auction = auction_};
        if (bid.auction != auction_) continue;
        bid.cost += CostAt(option);
        if (++bid.members < members.size() || bid.cost >= least || IsOpen(SiteOf(option))) continue;
        least = bid.cost;
        best = SiteOf(option);
      }
      work_ += option - market_.starts[members[seen]];
    }
    if (best == kNoId) return;
    Relocate(from, best);
    for (const uint32_t point : loose_) {
      uint32_t option = market_.starts[point];
      while (SiteOf(option) != best) ++option;
      PutIn(point, option);
    }
    loose_.clear();
  }

  // Whether the try has changed the cost by at most `allowed`.
  bool Try(bool relocates, double allowed) {
    const uint32_t point = Draw(market_.points());
    const uint32_t kind = Draw(kRelocationOdds);
    if (!relocates || kind > 1 || !OpenNear(point, /*from_near=*/kind == 0)) Ruin(point);
    if (!Recreate(relocates ? allowed + kHopeless * mean_cost_ : allowed)) return false;
    if (!relocates) return true;
    changed_.clear();
    for (const auto& [moved, old] : old_picks_) {
      if (picks_[moved] != old)
        changed_.insert(changed_.end(), {SiteOf(old), SiteOf(picks_[moved])});
    }
    std::ranges::sort(changed_);
    changed_.erase(std::unique(changed_.begin(), changed_.end()), changed_.end());
    for (const uint32_t site : changed_) {
      if (CanMove(site)) Recenter(site);
    }
    return change_ <= allowed;
  }

  const Market& market_;
  const Random random_;
  uint64_t draws_ = 0;
  int64_t work_ = 0;

  std::span<uint32_t> centers_;
  const int64_t fixed_;
  Picks picks_;
  Vec<uint32_t> seats_;  // Of each point among its site's members.
  Vec<Site> sites_;
  Vec<Vec<uint32_t>> members_;
  double cost_ = 0;
  double mean_cost_ = 0;  // At the start.

  Vec<uint32_t> customer_starts_;
  Vec<Customer> customers_;
  Vec<Bid> bids_;
  uint32_t auction_ = 0;

  // Of the try in progress.
  uint32_t try_ = 0;
  double change_ = 0;  // In the cost and the fines.
  double cost_before_ = 0;
  Vec<uint32_t> loose_;
  Vec<std::pair<uint32_t, bool>> touched_;  // Sites, and whether they were overfull.
  Vec<uint32_t> changed_;
  Vec<Customer> old_picks_;
  Vec<std::pair<uint32_t, uint32_t>> relocations_;
};

}  // namespace

void Repair(const Shard& shard, const Market& market, Random random, int64_t work, Picks& picks) {
  Vec<uint32_t> all(market.sites());
  std::iota(all.begin(), all.end(), 0);
  Packing(market, random, picks, all, market.sites()).Repair(shard, work, picks);
}

void Anneal(const Shard& shard, const Market& market, Random random, int64_t work, Picks& picks,
            std::span<uint32_t> centers, int64_t fixed) {
  if (market.points() == 0 || work <= 0) return;
  Packing(market, random, picks, centers, fixed).Anneal(shard, work, picks);
}

}  // namespace shardmeans::tolls
