#include "worker/steps/tolls/flow.h"

#include <functional>
#include <limits>

#include "common/toll_layout.h"

namespace shardmeans::tolls {

namespace {

// The most arcs that are looked at, for each option and in any case. More finishes more markets in
// one go; another gathering goes on from the tolls that were reached.
constexpr int64_t kFlowWorkPerOption = 400;
constexpr int64_t kLeastFlowWork = 1 << 24;

// Sites are the nodes, and one more, the sink, takes what they serve. An arc leads from one site to
// another if a point at the first lists the second, and costs what the cheapest such shift does.
// With the tolls as potentials no arc costs less than 0, which each augmentation preserves.
class Network {
 public:
  explicit Network(Market& market)
      : market_(market),
        sink_(market.sites()),
        nodes_(sink_ + 1),
        arcs_(sink_),
        amounts_(market.options.size()) {
    shifts_.reserve(kShiftsPerOption * market.options.size() + kSpareShifts);
    for (uint32_t site = 0; site < sink_; ++site) {
      nodes_[site].toll = market.tolls[site];
      nodes_[site].excess = market.other_loads[site];
    }
    for (uint32_t i = 0; i < market.points(); ++i) {
      const uint32_t pick = Favorite(i);
      nodes_[SiteOf(pick)].excess += market.demands[i];
      if (market.demands[i] > 0) Add(i, pick, market.demands[i]);
    }
    // A site with a toll must end up full, and so counts as if it were.
    __int128 owed = 0;
    for (uint32_t site = 0; site < sink_; ++site) {
      Node& node = nodes_[site];
      node.served = node.toll > 0 ? market.capacity : std::min(node.excess, market.capacity);
      node.excess -= node.served;
      owed -= node.excess;
    }
    nodes_[sink_].excess = static_cast<int64_t>(owed);
  }

  void Solve(const Shard& shard) {
    const int64_t most_work = kLeastFlowWork + kFlowWorkPerOption * std::ssize(market_.options);
    for (uint32_t source = 0; source <= sink_; ++source) {
      while (nodes_[source].excess > 0 && !nodes_[source].trapped) {
        shard.CheckAborted();
        if (!has_room_) ListShiftsAgain();
        if (work_ > most_work || !has_room_) return;
        const uint32_t target = FindPath(source);
        if (target != kNoId) Augment(source, target);
      }
    }
  }

  Flow Finish() {
    Flow flow{.picks = Picks(market_.points()), .fits = true};
    for (uint32_t i = 0; i < market_.points(); ++i) {
      const auto first = amounts_.begin();
      flow.picks[i] =
          std::max_element(first + market_.starts[i], first + market_.starts[i + 1]) - first;
    }
    for (uint32_t site = 0; site < sink_; ++site) {
      const Node& node = nodes_[site];
      market_.tolls[site] = std::max(0.0, node.toll - nodes_[sink_].toll);
      if (node.served + node.excess > market_.capacity) flow.fits = false;
    }
    flow.stuck = flow.fits ? Vec<char>(sink_) : FindStuck();
    return flow;
  }

 private:
  struct Node {
    double toll = 0;
    int64_t excess = 0;
    int64_t served = 0;  // What it passes on to the sink.
    // Of the last search that reached it.
    double distance = 0;
    uint32_t search = 0;
    uint32_t parent = 0;
    uint32_t arc = 0;  // Among the parent's.
    bool settled = false;
    bool trapped = false;  // No path leads from it to any room.
  };

  uint32_t SiteOf(uint32_t option) const { return market_.options[option].id(); }

  uint32_t Favorite(uint32_t point) const {
    const auto score = [&](uint32_t option) {
      return CostOf(market_.options[option]) +
             market_.tolls[SiteOf(option)] * static_cast<double>(market_.demands[point]);
    };
    uint32_t best = market_.starts[point];
    for (uint32_t option = best + 1; option < market_.starts[point + 1]; ++option) {
      if (score(option) < score(best)) best = option;
    }
    return best;
  }

  // The shifts of one arc are a pairing heap. One whose point has left stays until it is on top.
  uint32_t Meld(uint32_t a, uint32_t b) {
    if (a == kNoId || b == kNoId) return std::min(a, b);
    if (shifts_[b].cost < shifts_[a].cost) std::swap(a, b);
    shifts_[b].sibling = std::exchange(shifts_[a].child, b);
    return a;
  }

  uint32_t Pop(uint32_t top) {
    uint32_t pairs = kNoId;
    for (uint32_t next = shifts_[top].child; next != kNoId;) {
      const uint32_t first = next;
      const uint32_t second = shifts_[first].sibling;
      next = second == kNoId ? kNoId : shifts_[second].sibling;
      const uint32_t pair = Meld(first, second);
      shifts_[pair].sibling = std::exchange(pairs, pair);
    }
    shifts_[top].sibling = std::exchange(unused_, top);
    uint32_t root = kNoId;
    while (pairs != kNoId) root = Meld(root, std::exchange(pairs, shifts_[pairs].sibling));
    return root;
  }

  uint32_t NewShift() {
    if (unused_ != kNoId) return std::exchange(unused_, shifts_[unused_].sibling);
    shifts_.emplace_back();
    has_room_ = shifts_.size() + kSpareShifts / 2 < shifts_.capacity();
    return static_cast<uint32_t>(shifts_.size() - 1);
  }

  void Refresh(Arc& arc) {
    while (arc.top != kNoId && amounts_[shifts_[arc.top].from] == 0) arc.top = Pop(arc.top);
    arc.cost = arc.top == kNoId ? std::numeric_limits<double>::infinity() : shifts_[arc.top].cost;
  }

  void Add(uint32_t point, uint32_t pick, int64_t amount) {
    const bool arrives = amounts_[pick] == 0;
    amounts_[pick] += amount;
    if (!arrives) return;
    Vec<Arc>& arcs = arcs_[SiteOf(pick)];
    const double per_grain = 1 / static_cast<double>(market_.demands[point]);
    for (uint32_t option = market_.starts[point]; option < market_.starts[point + 1]; ++option) {
      if (option == pick) continue;
      auto arc = std::ranges::find(arcs, SiteOf(option), &Arc::to);
      if (arc == arcs.end()) arc = arcs.insert(arc, {.to = SiteOf(option)});
      const double more = CostOf(market_.options[option]) - CostOf(market_.options[pick]);
      const uint32_t shift = NewShift();
      shifts_[shift] = {.cost = more * per_grain, .from = pick, .to = option};
      arc->top = Meld(arc->top, shift);
      arc->cost = shifts_[arc->top].cost;
    }
  }

  // Frees the shifts of points that have left.
  void ListShiftsAgain() {
    shifts_.clear();
    unused_ = kNoId;
    for (Vec<Arc>& arcs : arcs_) arcs.clear();
    for (uint32_t i = 0; i < market_.points(); ++i) {
      for (uint32_t pick = market_.starts[i]; pick < market_.starts[i + 1]; ++pick) {
        if (amounts_[pick] > 0) Add(i, pick, std::exchange(amounts_[pick], 0));
      }
    }
    work_ += std::ssize(shifts_);
  }

  // Searches backward from the sites that have room. The shifts make way for that.
  Vec<char> FindStuck() {
    Free(shifts_);
    Vec<std::pair<uint32_t, uint32_t>> backward;
    Vec<char> stuck(sink_, 1);
    Vec<uint32_t> reached;
    for (uint32_t site = 0; site < sink_; ++site) {
      for (const Arc& arc : arcs_[site]) {
        if (arc.top != kNoId) backward.emplace_back(arc.to, site);
      }
      if (nodes_[site].served + nodes_[site].excess >= market_.capacity) continue;
      stuck[site] = 0;
      reached.push_back(site);
    }
    std::ranges::sort(backward);
    for (size_t next = 0; next < reached.size(); ++next) {
      const uint32_t site = reached[next];
      auto arc = std::ranges::lower_bound(backward, std::pair(site, uint32_t{0}));
      for (; arc != backward.end() && arc->first == site; ++arc) {
        if (std::exchange(stuck[arc->second], 0) != 0) reached.push_back(arc->second);
      }
    }
    return stuck;
  }

  void Remove(uint32_t pick, int64_t amount) {
    amounts_[pick] -= amount;
    if (amounts_[pick] > 0) return;
    for (Arc& arc : arcs_[SiteOf(pick)]) {
      if (arc.top != kNoId && shifts_[arc.top].from == pick) Refresh(arc);
    }
  }

  void Relax(uint32_t from, uint32_t to, uint32_t arc, double cost) {
    Node& node = nodes_[to];
    const double distance =
        nodes_[from].distance + std::max(0.0, cost + node.toll - nodes_[from].toll);
    if (distance >= nearest_room_ || node.trapped) return;
    if (node.search == search_ && node.distance <= distance) return;
    node.distance = distance;
    node.search = search_;
    node.parent = from;
    node.arc = arc;
    node.settled = false;
    if (node.excess < 0) {
      nearest_room_ = distance;
      target_ = to;
      return;
    }
    queue_.push_back({distance, ++pushes_, to});
    std::ranges::push_heap(queue_, std::greater());
  }

  void Expand(uint32_t from) {
    if (from == sink_) {
      for (uint32_t site = 0; site < sink_; ++site) {
        if (nodes_[site].served > 0) Relax(from, site, 0, 0);
      }
      work_ += sink_;
      return;
    }
    if (nodes_[from].served < market_.capacity) Relax(from, sink_, 0, 0);
    const Vec<Arc>& arcs = arcs_[from];
    for (uint32_t arc = 0; arc < arcs.size(); ++arc) Relax(from, arcs[arc].to, arc, arcs[arc].cost);
    work_ += std::ssize(arcs);
  }

  // Dijkstra's search for the nearest node that lacks load. Raises the tolls of those before it.
  uint32_t FindPath(uint32_t source) {
    nodes_[source].search = ++search_;
    nodes_[source].distance = 0;
    nodes_[source].settled = false;
    nearest_room_ = std::numeric_limits<double>::infinity();
    target_ = kNoId;
    pushes_ = 0;
    settled_.clear();
    queue_.assign(1, {0, 0, source});
    while (!queue_.empty() && queue_.front().distance < nearest_room_) {
      const uint32_t node = queue_.front().node;
      std::ranges::pop_heap(queue_, std::greater());
      queue_.pop_back();
      if (std::exchange(nodes_[node].settled, true)) continue;
      settled_.push_back(node);
      Expand(node);
    }
    for (const uint32_t index : settled_) {
      Node& node = nodes_[index];
      node.trapped = target_ == kNoId;
      if (!node.trapped) node.toll += nearest_room_ - node.distance;
    }
    return target_;
  }

  void Augment(uint32_t source, uint32_t target) {
    int64_t amount = std::min(nodes_[source].excess, -nodes_[target].excess);
    const auto shift_into = [&](uint32_t to) {
      return shifts_[arcs_[nodes_[to].parent][nodes_[to].arc].top];
    };
    for (uint32_t to = target; to != source; to = nodes_[to].parent) {
      const uint32_t from = nodes_[to].parent;
      amount = std::min(amount, to == sink_     ? market_.capacity - nodes_[from].served
                                : from == sink_ ? nodes_[to].served
                                                : amounts_[shift_into(to).from]);
    }
    // From the end, so that each site's arcs are still as the search found them.
    for (uint32_t to = target; to != source; to = nodes_[to].parent) {
      const uint32_t from = nodes_[to].parent;
      if (to == sink_) {
        nodes_[from].served += amount;
      } else if (from == sink_) {
        nodes_[to].served -= amount;
      } else {
        const Shift shift = shift_into(to);
        const auto after = std::ranges::upper_bound(market_.starts, shift.from);
        Remove(shift.from, amount);
        Add(after - market_.starts.begin() - 1, shift.to, amount);
      }
    }
    nodes_[source].excess -= amount;
    nodes_[target].excess += amount;
  }

  // Of equal distances the earlier comes first, which keeps paths short.
  struct Waiting {
    double distance;
    uint32_t order;
    uint32_t node;
    auto operator<=>(const Waiting&) const = default;
  };

  Market& market_;
  const uint32_t sink_;
  Vec<Node> nodes_;
  Vec<Vec<Arc>> arcs_;
  Vec<int64_t> amounts_;  // For each option.
  Vec<Shift> shifts_;
  uint32_t unused_ = kNoId;  // The first of a list of shifts.
  bool has_room_ = true;
  int64_t work_ = 0;

  uint32_t search_ = 0;
  uint32_t pushes_ = 0;
  uint32_t target_ = kNoId;
  double nearest_room_ = 0;
  Vec<Waiting> queue_;
  Vec<uint32_t> settled_;
};

}  // namespace

Flow SolveFlow(const Shard& shard, Market& market) {
  Network network(market);
  network.Solve(shard);
  return network.Finish();
}

}  // namespace shardmeans::tolls
