#include "server/plans/sites/search.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>
#include <optional>
#include <string>
#include <utility>

#include "common/random.h"
#include "server/plans/sites/ascent.h"
#include "server/plans/sites/descent.h"
#include "server/plans/sites/pools.h"

namespace shardmeans::sites {
namespace {

// A draw opens this many times the centers that are wanted, and then closes the cheapest to lose.
constexpr double kOverdraw = 1.3;
// A shake moves up to this part of the centers, or up to so many if that is more.
constexpr double kMostShaken = 0.2;
constexpr double kLeastShaken = 3;
// In a draw, every site has at least this part of the mean opening.
constexpr double kLeastChance = 0.02;

// A turn scans the lists about this many times as far as the nearest center.
constexpr double kScansPerTurn = 80;
// While points are unserved, the search takes at least this many turns before it gives up.
constexpr int kTurnsToServeAll = 60;

// A smaller gain in sites is not worth another ascent.
constexpr double kLeastPoolGrowth = 2;

// If lists are too short for more than this part of the points, other pools are tried.
constexpr double kMostOverrun = 0.1;

// The `count` sites with the highest openings, of those that are not `open`. With `random`, a
// site's chance is about its opening.
Indexes Draw(const std::vector<float>& openings, const Indexes& open, int64_t count,
             const std::optional<Random>& random) {
  const double sum = std::accumulate(openings.begin(), openings.end(), 0.0);
  const double least = kLeastChance * std::max(sum, 1.0) / static_cast<double>(openings.size());
  std::vector<std::pair<double, uint32_t>> keys;
  for (uint32_t site = 0; site < openings.size(); ++site) {
    if (std::ranges::binary_search(open, site)) continue;
    keys.emplace_back((random ? random->Uniform(site) : 1) / (openings[site] + least), site);
  }
  count = std::clamp<int64_t>(count, 0, std::ssize(keys));
  std::nth_element(keys.begin(), keys.begin() + count, keys.end());
  Indexes drawn(count);
  for (int64_t i = 0; i < count; ++i) drawn[i] = keys[i].second;
  std::ranges::sort(drawn);
  return drawn;
}

Indexes Both(const Indexes& a, const Indexes& b) {
  Indexes both;
  std::ranges::set_union(a, b, std::back_inserter(both));
  return both;
}

class Searcher {
 public:
  Searcher(Context& context, const SearchOptions& options)
      : context_(context),
        options_(options),
        effort_(context.sizing.effort),
        fixed_(context.fixed) {
    std::iota(fixed_.begin(), fixed_.end(), 0);
  }

  absl::StatusOr<Found> Run() {
    do {
      Enter("lists", "listing each point's sites");
      ASSIGN_OR_RETURN(Numbers pool, FirstPool(context_, options_.start));
      RETURN_IF_ERROR(ListPool(context_, std::move(pool)));
      Enter("ascent", "bounding the cost");
      ASSIGN_OR_RETURN(dual_, Ascend(context_));
    } while (context_.k == 0 && GrowPool());
    Enter("swap", "swapping sites");
    const Step::Progress resumed = Inherited();
    Numbers open(resumed.open().begin(), resumed.open().end());
    bool more = true;
    if (resumed.epoch() == 0) {
      RETURN_IF_ERROR(open.empty() ? Start() : Resume(open));
      RETURN_IF_ERROR(TakeTurns(resumed.turn()));
      open = context_.NumbersOf(best_.open);
      more = context_.pool.size() < context_.eligible.size() ||
             (!Proven() && best_.overrun > kMostOverrun * context_.facts.points);
    }
    for (int epoch = std::max(resumed.epoch(), 1); more; ++epoch) {
      Save(epoch, 0, open);
      ASSIGN_OR_RETURN(more, RunEpoch(epoch, open));
    }
    return Found{open, best_.unserved, best_.cost, dual_.bound};
  }

 private:
  void Enter(const char* phase, const char* activity) {
    if (options_.whole_job) context_.rounds.EnterPhase(phase, activity);
  }

  double Total() const { return best_.cost + context_.price * best_.count(); }
  bool Proven() const {
    if (context_.k > 0 && (context_.k == context_.fixed || context_.k >= context_.pool_size())) {
      return true;  // There is no choice.
    }
    return best_.unserved == 0 &&
           (Total() <= context_.floor ||
            Total() - dual_.bound <= effort_.tolerance * (Total() - context_.floor));
  }

  absl::StatusOr<Standing> Settle(Indexes open, int64_t count, const Indexes& spared = {}) {
    ASSIGN_OR_RETURN(Standing standing, Evaluate(context_, std::move(open), best_, /*exact=*/true));
    ASSIGN_OR_RETURN(standing, Shrink(context_, std::move(standing), count, spared));
    if (options_.whole_job) context_.rounds.EndSeeding();
    return Descend(context_, std::move(standing));
  }

  // How many centers a new solution starts with.
  int64_t Wanted() const {
    if (context_.k > 0) return std::min(context_.k, context_.pool_size());
    const double opened = std::accumulate(dual_.sharp.begin(), dual_.sharp.end(), 0.0);
    return std::max<int64_t>(context_.fixed + std::llround(opened), 1);
  }

  // At a price, only an ascent tells how many centers there will be, and so how many sites the
  // lists allow. Returns whether that is many more than the pool has.
  bool GrowPool() {
    Sizing& sizing = context_.sizing;
    const int64_t allowed = sizing.PoolFor(Wanted());
    if (context_.pool == context_.eligible || allowed < kLeastPoolGrowth * sizing.pool)
      return false;
    sizing.pool = allowed;
    return true;
  }

  absl::StatusOr<Standing> DrawAfresh(const std::optional<Random>& random) {
    const auto count = static_cast<int64_t>(std::ceil(kOverdraw * (Wanted() - context_.fixed)));
    return Settle(Both(fixed_, Draw(dual_.sharp, fixed_, count, random)), Wanted());
  }

  absl::StatusOr<Standing> Shake(const Random& random) {
    const int64_t movable = std::max<int64_t>(best_.count() - context_.fixed, 1);
    const double most = std::min<double>(std::max(kMostShaken * movable, kLeastShaken), movable);
    const auto count = static_cast<int64_t>(std::ceil(most * random.Fork(0).Uniform(0)));
    const Indexes added = Draw(dual_.soft, best_.open, count, random);
    return Settle(Both(best_.open, added), best_.count(), added);
  }

  absl::Status Start() {
    best_.cost = dual_.bound;  // For the scale of the first round.
    ASSIGN_OR_RETURN(best_, DrawAfresh(std::nullopt));
    if (options_.start.empty()) return absl::OkStatus();
    Indexes open = Both(fixed_, context_.IndexesOf(options_.start));
    open = Both(open, Draw(dual_.sharp, open, Wanted() - std::ssize(open), std::nullopt));
    ASSIGN_OR_RETURN(Standing started, Settle(std::move(open), Wanted()));
    // In a tie, the start stands.
    ASSIGN_OR_RETURN(best_, Merge(context_, std::move(started), best_));
    return absl::OkStatus();
  }

  absl::Status Resume(const Numbers& open) {
    best_ = {.cost = dual_.bound};
    ASSIGN_OR_RETURN(best_, Evaluate(context_, context_.IndexesOf(open), best_, /*exact=*/true));
    return absl::OkStatus();
  }

  bool WantsTurn(int turn) const {
    if (Proven()) return false;
    if (best_.unserved > 0 && turn < kTurnsToServeAll && context_.pool == context_.eligible &&
        dual_.bound <= context_.ceiling) {
      return true;
    }
    const double turns = effort_.work / (kScansPerTurn * context_.WorkOfRound(best_.count()));
    return turn < std::clamp<double>(turns, effort_.least_turns, effort_.most_turns);
  }

  absl::Status TakeTurns(int first) {
    for (int turn = first; WantsTurn(turn); ++turn) {
      Save(0, turn, context_.NumbersOf(best_.open));
      const Random random = Random(context_.spec.problem.seed(), "turn").Fork(turn);
      ASSIGN_OR_RETURN(Standing other, turn % 2 == 0 ? DrawAfresh(random) : Shake(random));
      ASSIGN_OR_RETURN(best_, Merge(context_, best_, std::move(other)));
    }
    return absl::OkStatus();
  }

  // Returns whether another is worth its time.
  absl::StatusOr<bool> RunEpoch(int epoch, Numbers& open) {
    ASSIGN_OR_RETURN(Numbers pool, NextPool(context_, open, epoch));
    RETURN_IF_ERROR(ListPool(context_, std::move(pool)));
    RETURN_IF_ERROR(Resume(open));
    const Standing before = best_;
    ASSIGN_OR_RETURN(best_, Descend(context_, before));
    open = context_.NumbersOf(best_.open);
    return epoch < effort_.most_epochs &&
           (best_.unserved > 0 || SavingOf(context_, before, best_) > effort_.tolerance * Total());
  }

  // All else that the search knows at these moments follows from the input.
  void Save(int epoch, int turn, const Numbers& open) {
    Checkpoints* checkpoints = context_.rounds.checkpoints();
    // A checkpoint counts as progress, so there must have been some.
    if (!options_.whole_job || checkpoints == nullptr || std::pair(epoch, turn) == inherited_ ||
        !checkpoints->Begin()) {
      return;
    }
    Step::Progress note;
    note.set_epoch(epoch);
    note.set_turn(turn);
    note.mutable_open()->Assign(open.begin(), open.end());
    note.set_report(context_.rounds.report().SerializeAsString());
    note.set_ground(dual_.bound);
    checkpoints->Commit(note.SerializeAsString(), /*size=*/0);
  }

  // Empty if the search starts from the beginning.
  Step::Progress Inherited() {
    Checkpoints* checkpoints = context_.rounds.checkpoints();
    if (!options_.whole_job || checkpoints == nullptr) return {};
    const std::optional<std::string> text = checkpoints->Inherited();
    if (!text) return {};
    Step::Progress note;
    v1::Report earlier;
    const auto is_site = [&](uint32_t number) { return number < SiteCount(context_.spec); };
    if (!note.ParseFromString(*text) || !earlier.ParseFromString(note.report()) ||
        note.open().empty() || !std::ranges::all_of(note.open(), is_site) ||
        note.ground() != dual_.bound) {
      checkpoints->Reject("it is not of this search, or another kind of processor made it");
      return {};
    }
    context_.rounds.Inherit(earlier);
    inherited_ = {note.epoch(), note.turn()};
    return note;
  }

  Context& context_;
  const SearchOptions& options_;
  const Effort& effort_;
  Indexes fixed_;
  Dual dual_;
  Standing best_;
  std::pair<int, int> inherited_ = {-1, -1};  // The epoch and the turn.
};

}  // namespace

absl::StatusOr<Found> Search(Context& context, const SearchOptions& options) {
  return Searcher(context, options).Run();
}

}  // namespace shardmeans::sites
