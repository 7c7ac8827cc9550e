#include "worker/steps/tuned/phases/relocate_cycle.h"

#include <algorithm>
#include <utility>

#include "common/random.h"
#include "common/tuned_cycle.h"
#include "worker/steps/tuned/rounds/partial.h"
#include "worker/steps/tuned/rounds/search.h"
#include "worker/steps/tuned/state/id_table.h"
#include "worker/steps/tuned/state/keys.h"

namespace shardmeans::tuned {
namespace {

// A thread takes about this many points at a time. Fewer would not repay waking it.
constexpr int64_t kPointsPerTask = 1024;

// Here the assignment, and each heir, names a center by its index.
class Cycle {
 public:
  Cycle(Shard& shard, const GatheredSummary& summary, wire::Move move, Home& all)
      : shard_(shard),
        input_(shard.Get<Input>()),
        summary_(summary),
        set_(summary.set),
        tasks_(BlockCount({0, set_.size()}, kPointsPerTask)),
        move_(std::move(move)),
        all_(all) {}

  int64_t count() const { return all_.positions.count(); }

  // Gives each point its `length` nearest centers, and returns the cost.
  double Assign(int length = 1) {
    const Vec<Target> targets = NumberedTargets(all_.positions.view());
    const TargetIndex index(input_.format, targets, all_.positions[0], length);
    assigned_.length = length;
    assigned_.nearest.assign(set_.size() * length, Neighbor());
    shard_.ParallelFor(tasks_, [&](int64_t task) {
      const RowRange part = BlockOf({0, set_.size()}, task, kPointsPerTask);
      index.Search(set_.points.view().Slice(part.first, part.count), length,
                   &assigned_.nearest[part.first * length]);
    });
    return CostOf(input_.objective, set_, assigned_);
  }

  // Also finds losses and heirs, if each point has two centers.
  void Move() {
    move_.set_losses(assigned_.length == 2);
    assigned_.groups = GroupByNearest(assigned_.nearest, assigned_.length);
    for (Center& center : all_.centers)
      center = {.id = center.id, .row = center.row, .fresh = false};
    shard_.ParallelFor(tasks_, [&](int64_t task) {
      MoveRule rule(shard_, move_, /*alone=*/true);
      Outgoing outgoing;
      for (size_t group = task; group < assigned_.groups.size(); group += tasks_) {
        rule.Describe({0, set_, assigned_}, group, 0, outgoing);
        outgoing.Drain([&](int /*to*/, std::string_view record) {
          const auto* partial = reinterpret_cast<const Partial*>(record.data());
          rule.Apply({&partial, 1}, all_.centers[partial->center], all_.positions[partial->center]);
        });
      }
    });
  }

  // Opens centers at points drawn by cost, each at home in its point's cell.
  void Open(int64_t wanted, uint64_t draw) {
    const Cells& cells = shard_.Get<Cells>();
    const Random random = Random(input_.seed, "open").Fork(draw);
    IdTable ids;
    for (const Center& center : all_.centers) ids.Add(center.id);
    const int64_t before = count();
    for (const uint32_t i :
         LargestKeys(KeysByCost(input_.objective, set_, assigned_, random), wanted)) {
      bool repeated = false;
      for (int64_t j = before; j < count() && !repeated; ++j) {
        repeated = SquaredDistance(input_.format, set_.points[i], all_.positions[j]) == 0;
      }
      if (repeated) continue;
      int64_t slot = 0;
      while (ids.Find(cells.IdOf(slot, summary_.cells[i])) != kNoId) ++slot;
      all_.centers.push_back({.id = cells.IdOf(slot, summary_.cells[i]), .row = set_.row(i)});
      all_.positions.Append(set_.points[i]);
      ids.Add(all_.centers.back().id);
    }
  }

  // Closes up to `batch` centers, the cheapest first, and none together with its heir. The `last`
  // pass of a pruning closes that many in any case.
  void CloseCheapest(int64_t batch, bool last) {
    enum Fate : char { kOpen, kSpared, kClosed };
    Vec<Key> keys;
    keys.reserve(count());
    for (const Center& center : all_.centers) {
      keys.push_back(input_.IsFixed(center.id) ? kNoKey : -center.loss);
    }
    const auto cheap = static_cast<int64_t>(kCheapFactor * static_cast<double>(batch));
    const Vec<uint32_t> order = LargestKeys(keys, last ? count() : cheap);
    Vec<Fate> fates(count(), kOpen);
    for (const uint32_t i : order) {
      const uint32_t heir = all_.centers[i].heir;
      if (batch == 0 || fates[i] == kSpared || (heir != kNoId && fates[heir] == kClosed)) continue;
      if (heir != kNoId) fates[heir] = kSpared;
      fates[i] = kClosed;
      --batch;
    }
    for (const uint32_t i : order) {
      if (last && batch > 0 && std::exchange(fates[i], kClosed) != kClosed) --batch;
    }
    int64_t kept = 0;
    for (int64_t i = 0; i < count(); ++i) {
      if (fates[i] == kClosed) continue;
      all_.centers[kept] = all_.centers[i];
      all_.positions.Assign(kept++, all_.positions[i]);
    }
    all_.centers.resize(kept);
    all_.positions.Resize(kept);
  }

  void NoteUsers() {
    all_.users.clear();
    all_.users.reserve(set_.size());
    for (int64_t i = 0; i < set_.size(); ++i) {
      all_.users.push_back({all_.centers[assigned_.first(i).id].id, summary_.cells[i]});
    }
    std::ranges::sort(all_.users);
    all_.users.erase(std::unique(all_.users.begin(), all_.users.end()), all_.users.end());
  }

 private:
  Shard& shard_;
  const Input& input_;
  const GatheredSummary& summary_;
  const PointSet& set_;
  const int64_t tasks_;
  wire::Move move_;
  Home& all_;
  CellAssignment assigned_;
};

}  // namespace

double RunCycle(Shard& shard, const GatheredSummary& summary,
                const wire::RelocatePhase::CycleGathered& request, Home& all) {
  Cycle cycle(shard, summary, request.move(), all);
  const int64_t goal = request.goal();
  cycle.Assign();
  cycle.Open(request.extra() + std::max<int64_t>(goal - cycle.count(), 0), request.draw());
  for (int pass = 0; pass < kPassesWhenGrown; ++pass) {
    cycle.Assign();
    cycle.Move();
  }
  for (int pass = 1; cycle.count() > goal && pass <= kPrunePasses; ++pass) {
    const int64_t excess = cycle.count() - goal;
    const bool last = IsLastPrunePass(pass, excess, goal, /*steady=*/false);
    cycle.Assign(/*length=*/2);
    cycle.Move();
    cycle.CloseCheapest(last ? excess : (excess + 1) / 2, last);
  }
  double cost = cycle.Assign();
  for (int pass = 0; pass < kPassesWhenPruned; ++pass) {
    cycle.Move();
    const double before = std::exchange(cost, cycle.Assign());
    if (before - cost <= kSettled * cost) break;
  }
  cycle.NoteUsers();
  return cost;
}

}  // namespace shardmeans::tuned
