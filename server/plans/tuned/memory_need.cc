#include "server/plans/tuned/memory_need.h"

#include <algorithm>
#include <cmath>

#include "common/scratch_piece.h"
#include "common/tuned_layout.h"
#include "server/plans/sites/need.h"
#include "server/plans/tuned/footprint.h"
#include "server/plans/tuned/rounds/join.h"

namespace shardmeans::tuned {
namespace {

// A job that spills has no slack in its points to cover more users than kUsersPerCenter. It allows
// this many for each dimension, up to a limit, and that many cells in a center's halos.
constexpr double kSpilledUsersPerDimension = 4;
constexpr double kMostSpilledUsers = 64;
// Its placement balances points plus summary, so either alone may be this many times the mean.
constexpr double kUnevenWhenSpilled = 2;

// Where centers are few, a halo is filled up to at most this many.
constexpr double kMostThinHalo = 1024;
// Pieces come in two kinds, which share the memory of a spool, so there are twice as many.
constexpr double kListedBytesPerPiece = 2 * sizeof(ScratchPiece);

// Allowances for what is small and various.
constexpr double kCellTableBytes = 32;    // Every worker's entries for each cell.
constexpr double kPivotTableBytes = 256;  // And for each pivot, beside three copies of its row.
constexpr double kBesideRowBytes = 64;    // What goes with a row in a block or in the sample.
constexpr double kWorkingBytes = 40;  // For each point of a cell, while one thread works on that.

// A thread has a block that it reads, and one that it writes in chunks of up to a quarter of a
// block. A narrow type is also there as it is stored.
constexpr double kWorkingBlocks = 2.25;
constexpr double kStoredBlocks = 0.5;

// The least buffers that a round makes progress with.
constexpr double kLeastLoneWaveBytes = 96 * kKiB;
constexpr double kLeastWaveBytes = 128 * kKiB;
// A packet has half of a peer's part of a wave. It must hold one row and this much more.
constexpr double kLeastPacketBesideRow = kKiB;
// A large job's wave gets this part of what is held, until packets are this large. More would raise
// the least budget; with less, a tight job would spend its time on messages.
constexpr double kWavePart = 1.0 / 64;
constexpr double kEfficientPacketBytes = 128 * kKiB;
// They also get this part of what is held, so that the number of blocks and slices stays bounded.
constexpr double kBufferPart = 1.0 / 32;

// Of the memory beyond the least, a wave gets this part, until it is ample. The threads get this
// part of the rest, and what is left makes for fewer blocks and slices.
constexpr double kSpareForWave = 0.2;
constexpr double kSpareForThreads = 0.75;
// In a job that spills, cells are the better use, so a wave and the threads get less.
constexpr double kSpilledSpareForWave = 0.03;
constexpr double kSpilledSpareForThreads = 0.5;
constexpr double kAmpleThreads = 32;
constexpr double kMostThreads = 4096;

// The parts of one worker's need.
struct Parts {
  double held = 0;     // What its cells keep in memory whatever the budget.
  double loan = 0;     // For each point of a cell that a thread borrows.
  double working = 0;  // For each thread, with that.
  double queued = 0;   // More for each, if there are several: records that wait to be sent.
  double buffers = 0;  // A block of a halo, or a slice of partials.
  double wave = 0;

  double Least() const { return held + working + buffers + kWavesHeld * wave; }
  double Thread() const { return working + queued; }
};

// A worker's range of the input, as it is stored.
double RangeBytes(const JobSpec& spec, int workers) {
  const int64_t row =
      spec.points.stored_row_bytes() + (spec.weights ? spec.weights->stored_row_bytes() : 0);
  return std::ceil(static_cast<double>(spec.points.rows) / workers) * static_cast<double>(row);
}

// The need of one job on a number of workers, in memory or with its cells spilled.
class Model {
 public:
  Model(const JobSpec& spec, int workers)
      : spec_(spec),
        workers_(workers),
        sizing_(SizeJob(spec)),
        each_(FootprintOf(spec, sizing_, workers)),
        n_(static_cast<double>(sizing_.points)),
        row_(static_cast<double>(sizing_.format.bytes())),
        cells_(sizing_.MostCells()),
        locates_(spec.problem.task() == v1::TASK_LOCATE) {}

  // A summary that is the points cannot be spilled, nor can a capacity's menus.
  bool CanSpill() const {
    return sizing_.summary < sizing_.points && !spec_.problem.has_capacity();
  }

  Parts InMemory() const {
    // Placement gives a worker at most its part and one more cell.
    const double all =
        n_ * each_.point + LargestSummary() * each_.summary_point + cells_ * each_.cell;
    const double largest =
        sizing_.cell_points * each_.point + LargestShare() * each_.summary_point + each_.cell;
    return PartsWith(std::min(all, all / workers_ + largest), sizing_.narrow ? row_ : 0);
  }

  // At a price, this has room for the first summary only. It grows into what the budget has more.
  Parts Spilled() const {
    // A loan has the points, their assignment, their indexes, and maybe a copy in the job's format.
    const double loan = each_.point + sizeof(uint32_t) + SampledBytes() +
                        (sizing_.narrow ? row_ + FactBytes(spec_) : 0);
    // The spools of the shuffle are gone before the summary comes.
    const double spools = Uneven(cells_, 1) * (2 * kLeastPieceBytes + HeldRowBytes(spec_, sizing_));
    const double users = Uneven(Uses(), 0) * 2 * (2 * sizeof(User) + sizeof(int32_t));
    Parts parts = PartsWith(
        std::max(spools, SummaryBytes(FirstSummary()) + users) + cells_ * each_.cell / workers_,
        loan);
    parts.working +=
        std::min<double>(n_, kStretchRowsPerThread) * (sizeof(Route) + sizeof(Destination));
    // The spools of the shuffle have the room of the loans, since there are none yet.
    const int64_t piece =
        PieceBytes(static_cast<int64_t>(parts.working / 2), std::llround(Uneven(cells_, 1)));
    parts.held += DiskBytes() / static_cast<double>(piece) * kListedBytesPerPiece;
    parts.buffers += kPartialBuckets * kLeastPieceBytes;
    return parts;
  }

  // What a job that spills would rather use memory for than for cells: a summary that may grow, and
  // room for a worker's whole halo, so that a join reads each cell once. A growing list of targets
  // takes up to twice its size.
  double BeforeCells() const {
    const double rows =
        workers_ == 1 ? 0 : std::min<double>(Centers(), Uneven(Centers() * kCenterCopies, 0));
    return SummaryBytes(LargestSummary()) - SummaryBytes(FirstSummary()) +
           (rows * row_ + Uneven(Uses(), 0) * 2 * sizeof(Target)) / kHaloPart;
  }

  double DiskBytes() const {
    const double points = Uneven(n_, sizing_.cell_points);
    const double lasting =
        points * (HeldRowBytes(spec_, sizing_) + FactBytes(spec_) + 2 * sizeof(uint32_t));
    const double shuffling = points * sizeof(PointHead) + n_ / workers_ * sizeof(int32_t) +
                             (spec_.slow_input ? RangeBytes(spec_, workers_) : 0);
    // In the worst case each point is a group. A partial has a row unless the centers stay.
    const double groups = std::min(points, Uneven(cells_, 1) * Centers());
    const bool by_members = spec_.problem.center_domain() == v1::CENTER_DOMAIN_POINTS;
    const double rows = sizing_.summary == 0 ? 0
                        : by_members         ? points
                                     : std::min(groups, Uneven(Uses() + cells_ * kMostThinHalo, 0));
    const double assigning =
        points * (AssignedBytes(1) + SampledBytes() + MenuBytes(spec_)) +
        groups * (kBytesEach<GroupArrays> + sizeof(Partial)) +
        std::max(rows * MemberBytes(sizing_.format), n_ / workers_ * sizeof(LabelRecord));
    return lasting + std::max(shuffling, assigning);
  }

  const Sizing& sizing() const { return sizing_; }
  double point_bytes() const { return each_.point; }

 private:
  // Each cell has a summary point at least.
  double FirstSummary() const {
    return sizing_.summary == 0 ? 0 : std::min(n_, std::max<double>(sizing_.summary, cells_));
  }
  double LargestSummary() const { return locates_ ? n_ : FirstSummary(); }
  double LargestShare() const {
    return LargestSummary() == n_ ? sizing_.cell_points : sizing_.LargestShare(sizing_.summary);
  }
  double Centers() const { return locates_ ? FirstSummary() / kSketchPerCenter : sizing_.centers; }

  // For each point of a spilled cell: the rows for measuring the recall wait with its assignment.
  double SampledBytes() const { return std::min(1.0, kRecallSample / n_) * row_; }

  // The pairs of a center and a cell that uses it.
  double Uses() const {
    const double users =
        std::min(kSpilledUsersPerDimension * sizing_.format.dimensions, kMostSpilledUsers);
    return std::min(n_, Centers() * std::min(cells_, users));
  }

  // The most that one worker of a job that spills gets of `all`, of which a cell has `in_cell`.
  double Uneven(double all, double in_cell) const {
    return std::min(all, kUnevenWhenSpilled * (all / workers_ + in_cell));
  }
  double SummaryBytes(double summary) const {
    return Uneven(summary, sizing_.LargestShare(static_cast<int64_t>(summary))) *
           each_.summary_point;
  }

  Parts PartsWith(double cell_bytes, double loan) const {
    const auto pivots = static_cast<double>(sizing_.pivots);
    const auto cell_points = static_cast<double>(sizing_.cell_points);
    // The sample, with each block's means, is gone before the cells come.
    const double sample = std::min(n_, pivots * sizing_.effort.pivot_sample) / kSampleBlocks *
                              std::ceil(static_cast<double>(kSampleBlocks) / workers_) +
                          std::ceil(pivots / workers_) * kSampleBlocks;
    Parts parts{.loan = loan};
    parts.held = std::max(cell_bytes, (sample + 1) * (row_ + kBesideRowBytes)) +
                 pivots * (3 * row_ + kPivotTableBytes) + cells_ * kCellTableBytes +
                 MostGatheredBytes(spec_, sizing_) + each_.worker;

    const auto blocks = [&](double count) {
      return std::min(count * kBlockBytes, 2 * n_ * (row_ + kBesideRowBytes));
    };
    parts.queued = blocks(kTasksPerThread - 1);
    parts.working = blocks(kWorkingBlocks + (IsNarrow(spec_.points.type) ? kStoredBlocks : 0)) +
                    LeastIndexBytes(sizing_.format, /*list_length=*/0) +
                    cell_points * (kWorkingBytes + loan) +
                    LargestShare() * 2 * row_ /* seeds, and their index */;
    const sites::Footprint as_sites = sites::FootprintAmongPoints(spec_, workers_);
    parts.held += as_sites.held;
    parts.working += as_sites.thread;

    const bool among_points = spec_.problem.center_domain() == v1::CENTER_DOMAIN_POINTS;
    const double one_center = among_points ? std::min<double>(sizing_.most_members, n_) : cells_;
    parts.buffers =
        kLeastHaloBytes + 2 * one_center * (row_ + 2 * kBesideRowBytes) + kBufferPart * parts.held;
    const double packets = 2.0 * workers_;
    parts.wave =
        workers_ == 1
            ? kLeastLoneWaveBytes
            : std::max({kLeastWaveBytes, packets * (row_ + kLeastPacketBesideRow),
                        std::min(kWavePart * parts.held, packets * kEfficientPacketBytes)});
    return parts;
  }

  const JobSpec& spec_;
  const int workers_;
  const Sizing sizing_;
  const Footprint each_;
  const double n_;
  const double row_;
  const double cells_;
  const bool locates_;
};

// What an attempt does with its budget.
struct Spending {
  WorkerLimits limits;
  wire::CellsPhase::Holding holding;
};

Spending SpendingOf(const JobSpec& spec, const Rounds& rounds) {
  const Model model(spec, rounds.workers());
  const auto budget = static_cast<double>(rounds.budget_bytes());
  const bool spills = model.CanSpill() && rounds.scratch_bytes() > 0 &&
                      rounds.budget_bytes() < static_cast<int64_t>(model.InMemory().Least());
  const Parts parts = spills ? model.Spilled() : model.InMemory();
  double spare = std::max(0.0, budget - parts.Least());
  Spending spending;
  if (spec.slow_input || spec.relayed_input) {
    // Keeping it in memory must leave some room for threads.
    const double range = RangeBytes(spec, rounds.workers());
    if (!spills && range <= kSpareForThreads * spare)
      spending.limits.keep_bytes = static_cast<int64_t>(range);
    // The disk has room for it only if admission knew.
    if (spec.slow_input) spending.limits.keep_scratch_bytes = rounds.scratch_bytes();
    spare -= static_cast<double>(spending.limits.keep_bytes);
  }
  const double useful = rounds.workers() == 1
                            ? 0
                            : static_cast<double>(AmpleWaveBytes(rounds.workers())) - parts.wave;
  const double for_wave =
      std::max(0.0, std::min(useful, (spills ? kSpilledSpareForWave : kSpareForWave) * spare));
  spare -= kWavesHeld * for_wave;
  const double for_threads = (spills ? kSpilledSpareForThreads : kSpareForThreads) * spare;
  spending.limits.wave_bytes = std::llround(parts.wave + for_wave);
  spending.limits.thread_limit = static_cast<int>(
      std::clamp((parts.working + for_threads) / parts.Thread(), 1.0, kMostThreads));

  wire::CellsPhase::Holding& holding = spending.holding;
  holding.set_narrow(model.sizing().narrow);
  holding.set_loan_bytes(parts.loan);
  holding.set_spills(spills);
  holding.set_point_bytes(model.point_bytes() * (1 + kBufferPart));
  holding.set_room_bytes(spare - model.BeforeCells() - parts.queued);
  holding.set_thread_bytes(parts.Thread());
  return spending;
}

}  // namespace

MemoryNeed Need(const JobSpec& spec, int workers) {
  const Model model(spec, workers);
  const Parts parts = model.InMemory();
  // Several workers would like room for their exchanges and for whole halos. One only wants large
  // blocks.
  const double buffers = workers == 1 ? parts.held / 2 : parts.held / kSpareForWave;
  const double kept = spec.slow_input ? RangeBytes(spec, workers) : 0;
  MemoryNeed need{
      .least = static_cast<int64_t>(parts.Least()),
      .ample = static_cast<int64_t>(parts.Least() + buffers + kAmpleThreads * parts.Thread() +
                                    kept / kSpareForThreads),
      .helpful_disk_bytes = static_cast<int64_t>(kept)};
  if (model.CanSpill() && model.Spilled().Least() < parts.Least()) {
    need.least_with_disk = static_cast<int64_t>(model.Spilled().Least());
    need.disk_bytes = static_cast<int64_t>(model.DiskBytes());
  }
  return need;
}

WorkerLimits Limits(const JobSpec& spec, const Rounds& rounds) {
  return SpendingOf(spec, rounds).limits;
}

wire::CellsPhase::Holding HoldingOf(const JobSpec& spec, const Rounds& rounds) {
  return SpendingOf(spec, rounds).holding;
}

}  // namespace shardmeans::tuned
