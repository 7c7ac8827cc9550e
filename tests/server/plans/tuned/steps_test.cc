// Each step against brute force, by looking at the workers' state between rounds.
#include <algorithm>
#include <cmath>
#include <map>

#include "server/plans/tuned/memory_need.h"
#include "server/plans/tuned/phases/cells.h"
#include "server/plans/tuned/phases/cells_placement.h"
#include "server/plans/tuned/phases/fractional.h"
#include "server/plans/tuned/phases/labels.h"
#include "server/plans/tuned/phases/lists.h"
#include "server/plans/tuned/phases/prune.h"
#include "server/plans/tuned/phases/refine.h"
#include "server/plans/tuned/phases/relocate.h"
#include "server/plans/tuned/phases/separate.h"
#include "server/plans/tuned/phases/summary.h"
#include "server/plans/tuned/rounds/centers.h"
#include "server/plans/tuned/rounds/join.h"
#include "server/plans/tuned/rounds/shares.h"
#include "tests/server/plans/tuned/checked.h"
#include "worker/kernels/search.h"
#include "worker/steps/tuned/state/centers.h"
#include "worker/steps/tuned/state/graph.h"
#include "worker/steps/tuned/state/layers.h"

namespace shardmeans::tuned {
namespace {

using Point = std::vector<double>;

template <typename Matrix>
Point PointAt(const Matrix& rows, int64_t i) {
  Point point(rows.format().dimensions);
  for (int j = 0; j < point.size(); ++j) point[j] = rows.format().Get(rows[i], j);
  return point;
}

Point MeanOf(const std::vector<Point>& points) {
  Point mean(points.at(0).size());
  for (const Point& point : points) {
    for (size_t j = 0; j < mean.size(); ++j)
      mean[j] += point[j] / static_cast<double>(points.size());
  }
  return mean;
}

class TunedStep : public testing::TestWithParam<int> {
 protected:
  static constexpr int kWorkers = 3;
  static constexpr int64_t kRows = 500;
  static constexpr int64_t kCenters = 60;

  // The summary is the points at first.
  void SetUp() override {
    ASSERT_EQ(RunPhases(context, {CellsPhase(), SummaryPhase()}), absl::OkStatus());
  }

  template <typename Visit>
  void ForCells(Visit visit) {
    for (int rank = 0; rank < kWorkers; ++rank) {
      const Shard& shard = cluster.shard(rank);
      for (const Cell& cell : shard.Get<Cells>().own) visit(shard, cell);
    }
  }

  std::map<uint32_t, Point> Positions() {
    std::map<uint32_t, Point> centers;
    ForCells([&](const Shard& shard, const Cell& cell) {
      const Home& home = shard.Get<Centers>()[cell];
      for (int64_t i = 0; i < home.positions.count(); ++i) {
        centers[home.centers[i].id] = PointAt(home.positions, i);
      }
    });
    return centers;
  }

  // The squared distances from a point to every center, with the ids, nearest first.
  static std::vector<Neighbor> Ranked(std::span<const double> point,
                                      const std::map<uint32_t, Point>& centers) {
    std::vector<Neighbor> ranked;
    ranked.reserve(centers.size());
    for (const auto& [id, center] : centers) ranked.push_back({SquaredBetween(point, center), id});
    std::sort(ranked.begin(), ranked.end());
    return ranked;
  }

  double TrueCost() {
    const std::map<uint32_t, Point> centers = Positions();
    double cost = 0;
    for (int64_t i = 0; i < kRows; ++i) cost += Ranked(inputs.points[i], centers)[0].squared;
    return cost;
  }

  Point SquaredFrom(int64_t row) const {
    Point squared(kRows);
    for (int64_t i = 0; i < kRows; ++i)
      squared[i] = SquaredBetween(inputs.points[row], inputs.points[i]);
    return squared;
  }

  // Solves the radius equation by bisection.
  Point TrueOpenings(double price) const {
    Point openings;
    for (int64_t row = 0; row < kRows; ++row) {
      const Point squared = SquaredFrom(row);
      double low = 0;
      double high = price;
      while (high - low > 1e-7 * high) {
        const double radius = (low + high) / 2;
        double paid = 0;
        for (const double cost : squared) paid += std::max(radius - cost, 0.0);
        (paid < price ? low : high) = radius;
      }
      openings.push_back(high / price);
    }
    return openings;
  }

  // Each row's fractional cost, in the user's units.
  Point FractionalCosts() {
    Point costs(kRows);
    ForCells([&](const Shard& shard, const Cell& cell) {
      const Loan set = Borrow(shard, wire::LAYER_POINTS, cell, Coordinates::kWide);
      for (int64_t i = 0; i < cell.size; ++i)
        costs[set->rows[i]] = User(shard.Get<Fractions>().costs[cell][i]);
    });
    return costs;
  }

  void OpenCenters(int64_t count) {
    // For one center, the lists are as long as the input.
    ASSERT_EQ(RunPhases(context, {ListsPhase(1), FractionalPhase()}), absl::OkStatus());
    ASSERT_EQ(Separate(context, count), absl::OkStatus());
    context.held.insert(State::kCenters);
    ASSERT_EQ(Positions().size(), count);
  }

  double User(double cost) const { return facts.units.ToUser(cost); }

  const LocalInputs inputs{MakeGroups(kRows, GetParam(), 6, 3, 1, Precision::kFloat64)};
  const JobSpec spec = ResolveJob(inputs.SpecFor(ProblemOf("k: 60"))).value();
  LocalCluster cluster{inputs, {.workers = kWorkers}};
  JobObserver observer;
  v1::Report report;
  Rounds rounds{cluster, observer, report};
  const InputFacts facts = PrepareInput(rounds, spec, Limits(spec, rounds)).value();
  Context context{rounds, spec, facts};
};

INSTANTIATE_TEST_SUITE_P(Dimensions, TunedStep, testing::Values(2, 11));

TEST_P(TunedStep, EachPointIsOnceInACellOfItsNearestPivot) {
  std::map<uint32_t, Point> pivots;
  for (int p = 0; p < context.pivots; ++p)
    pivots[p] = PointAt(cluster.shard(0).Get<Cells>().pivots, p);
  std::vector<int> seen(kRows);
  ForCells([&](const Shard& shard, const Cell& cell) {
    const Loan set = Borrow(shard, wire::LAYER_POINTS, cell, Coordinates::kWide);
    EXPECT_LE(cell.size, context.sizing.cell_points);
    for (int64_t i = 0; i < cell.size; ++i) {
      const Point point = PointAt(set->points, i);
      EXPECT_THAT(inputs.points[set->rows[i]], testing::ElementsAreArray(point));
      EXPECT_EQ(Ranked(point, pivots)[0].id, cell.pivot);
      ++seen[set->rows[i]];
    }
  });
  EXPECT_THAT(seen, testing::Each(1));
}

TEST_P(TunedStep, ASummaryPointIsTheMeanOfItsTile) {
  const double reported = User(Summarize(context, 100).value());
  double cost = 0;
  ForCells([&](const Shard& shard, const Cell& cell) {
    const Loan set = Borrow(shard, wire::LAYER_POINTS, cell, Coordinates::kWide);
    const PointSet& summary = *shard.Get<Summary>().sets[cell];
    const Vec<TileEnd>& ends = shard.Get<Summary>().tile_ends[cell];
    for (size_t tile = 0, i = 0; tile < ends.size(); ++tile) {
      std::vector<Point> members;
      for (; i < ends[tile]; ++i) {
        members.push_back(PointAt(set->points, i));
        EXPECT_THAT(inputs.points[set->rows[i]], testing::ElementsAreArray(members.back()));
        cost += SquaredBetween(members.back(), PointAt(summary.points, tile));
      }
      EXPECT_EQ(summary.weight(tile), members.size());
      EXPECT_LT(SquaredBetween(MeanOf(members), PointAt(summary.points, tile)), 1e-20);
    }
  });
  EXPECT_NEAR(reported, cost, 1e-9 * cost);
  EXPECT_NEAR(context.size(wire::LAYER_SUMMARY), 100, 10);
}

TEST_P(TunedStep, OpeningsSolveTheRadiusEquationAndCostsAreOfOneUnit) {
  constexpr double kPrice = 30;
  ASSERT_EQ(ListNeighbors(context, wire::LAYER_POINTS, kRows), absl::OkStatus());
  const Point openings = TrueOpenings(kPrice);
  const double price = facts.units.FromUser(kPrice);
  EXPECT_NEAR(TotalOpenings(context, {price}).value()[0],
              std::accumulate(openings.begin(), openings.end(), 0.0), 1e-3);

  wire::FractionalPhase::OpenFractions open;
  open.set_low_price(price);
  open.set_high_price(price);
  ASSERT_EQ(rounds.Run(open).status(), absl::OkStatus());
  const Point costs = FractionalCosts();
  for (int64_t row = 0; row < kRows; ++row) {
    std::multimap<double, double> shells;
    for (const double squared : SquaredFrom(row)) shells.emplace(squared, openings[shells.size()]);
    double missing = 1;
    double cost = 0;
    for (const auto& [squared, opening] : shells) {
      cost += std::min(missing, opening) * squared;
      missing -= std::min(missing, opening);
    }
    ASSERT_NEAR(costs[row], cost, 1e-4 * cost);
  }
}

TEST_P(TunedStep, SeparatingOpensThePointsFarthestFromACheaperOne) {
  OpenCenters(2 * kCenters);
  const Point costs = FractionalCosts();
  const std::map<uint32_t, Point> centers = Positions();
  double least_opened = HUGE_VAL;
  double most_passed_over = 0;
  for (int64_t row = 0; row < kRows; ++row) {
    const Point squared = SquaredFrom(row);
    double key = HUGE_VAL;
    for (int64_t other = 0; other < kRows; ++other) {
      if (costs[other] < costs[row]) key = std::min(key, squared[other] / costs[row]);
    }
    if (Ranked(inputs.points[row], centers)[0].squared == 0) {
      least_opened = std::min(least_opened, key);
    } else {
      most_passed_over = std::max(most_passed_over, key);
    }
  }
  EXPECT_LE(most_passed_over, least_opened * (1 + 0x1p-7));  // Keys in one bin count as equal.
}

TEST_P(TunedStep, AMoveFindsEachCentersMeanSizeAndLoss) {
  OpenCenters(kCenters);
  const std::map<uint32_t, Point> before = Positions();
  wire::Join everywhere;
  everywhere.set_queries(wire::LAYER_POINTS);
  everywhere.mutable_reach()->set_length(2);
  everywhere.mutable_reach()->set_copies(static_cast<int>(context.pivots));
  EXPECT_NEAR(User(Assign(context, wire::LAYER_POINTS, everywhere).value()), TrueCost(), 1e-6);
  context.slices = 3;
  ASSERT_EQ(MoveCenters(context, wire::Move::RULE_FREE, {.losses = true}).status(),
            absl::OkStatus());

  std::map<uint32_t, std::vector<Point>> members;
  std::map<uint32_t, double> losses;
  for (int64_t i = 0; i < kRows; ++i) {
    const std::vector<Neighbor> ranked = Ranked(inputs.points[i], before);
    members[ranked[0].id].emplace_back(inputs.points[i].begin(), inputs.points[i].end());
    losses[ranked[0].id] += ranked[1].squared - ranked[0].squared;
  }
  ForCells([&](const Shard& shard, const Cell& cell) {
    const Home& home = shard.Get<Centers>()[cell];
    for (int64_t i = 0; i < home.positions.count(); ++i) {
      const Center& center = home.centers[i];
      EXPECT_EQ(center.size, members[center.id].size());
      EXPECT_NEAR(User(center.loss), losses[center.id], 1e-9);
      EXPECT_LT(SquaredBetween(MeanOf(members[center.id]), PointAt(home.positions, i)), 1e-20);
    }
  });
}

TEST_P(TunedStep, PruningOneCenterClosesTheCheapestToLose) {
  OpenCenters(9);
  const std::map<uint32_t, Point> before = Positions();
  std::map<uint32_t, double> losses;
  for (int64_t i = 0; i < kRows; ++i) {
    const std::vector<Neighbor> ranked = Ranked(inputs.points[i], before);
    losses[ranked[0].id] += ranked[1].squared - ranked[0].squared;
  }
  ASSERT_EQ(Prune(context, 8, /*steady=*/false).status(), absl::OkStatus());
  EXPECT_EQ(Positions().size(), 8);
  const auto loss_of = [](const auto& entry) { return entry.second; };
  EXPECT_FALSE(Positions().contains(std::ranges::min_element(losses, {}, loss_of)->first));
}

TEST_P(TunedStep, PruningLeavesK) {
  OpenCenters(2 * kCenters);
  ASSERT_EQ(Prune(context, kCenters, /*steady=*/true).status(), absl::OkStatus());
  EXPECT_EQ(Positions().size(), kCenters);
}

TEST_P(TunedStep, RefiningAndRelocatingLowerTheTrueCost) {
  OpenCenters(kCenters);
  const double opened = TrueCost();
  ASSERT_EQ(Summarize(context, 250).status(), absl::OkStatus());
  ASSERT_EQ(RunPhase(context, RefinePhase()), absl::OkStatus());
  const double refined = TrueCost();
  EXPECT_LT(refined, opened);
  EXPECT_NEAR(User(FindNearestExactly(context).value()), refined, 1e-9 * refined);
  ASSERT_EQ(Summarize(context, kRows).status(), absl::OkStatus());
  ASSERT_EQ(RunPhase(context, RelocatePhase()), absl::OkStatus());
  EXPECT_EQ(Positions().size(), kCenters);
  EXPECT_LT(TrueCost(), refined);
}

TEST(LeastIndexBytes, CoversWhatTheKernelsTake) {
  for (const int dimensions : {1, 3, 24, 300, 5000}) {
    for (const int length : {1, 64, 4000}) {
      const RowFormat format{dimensions, Precision::kFloat64};
      EXPECT_LE(TargetIndex::BytesFor(format, kLeastIndexTargets, length),
                LeastIndexBytes(format, length))
          << dimensions << " dimensions, lists of " << length;
    }
  }
}

TEST(DivideShares, AnOutlierDoesNotStarveTheOthers) {
  const Counts shares = DivideShares({1e30, 1, 1, 0}, {2, 1000, 1000, 500}, 203, 1000, 2);
  EXPECT_THAT(shares, testing::ElementsAre(2, 100, 100, 1));
}

TEST(PlaceCells, GivesNoWorkerMoreThanItsPartAndOneCell) {
  const Table table = MakeGroups(200, 3, 4, 10, 1);
  Rows pivots(table.shape().format, table.rows());
  ASSERT_EQ(table.Read(0, table.rows(), Precision::kFloat32, pivots[0]), absl::OkStatus());
  std::vector<CellBurden> cells;
  double all = 0;
  for (int p = 0; p < table.rows(); ++p) {
    cells.push_back({p, 1.0 + p % 10, p % 4 == 0 ? 100.0 : 1.0});
    all += cells.back().bytes;
  }
  for (const int workers : {1, 2, 7, 64, 300}) {
    Point bytes(workers);
    const std::vector<int> owners = PlaceCells(pivots.view(), cells, workers);
    for (size_t c = 0; c < cells.size(); ++c) bytes.at(owners[c]) += cells[c].bytes;
    EXPECT_LE(std::ranges::max(bytes), all / workers + 10);
  }
}

}  // namespace
}  // namespace shardmeans::tuned
