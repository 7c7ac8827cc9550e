// Each step against brute force, by looking at the workers' state between rounds.
#include <algorithm>
#include <cmath>
#include <map>

#include "server/plans/tuned/cells.h"
#include "server/plans/tuned/centers.h"
#include "server/plans/tuned/fractional.h"
#include "server/plans/tuned/improve.h"
#include "server/plans/tuned/labels.h"
#include "server/plans/tuned/placement.h"
#include "tests/server/plans/tuned/checked.h"
#include "worker/steps/tuned/neighbors.h"

namespace shardmeans::tuned {
namespace {

using Point = std::vector<double>;

Point PointAt(const Rows& rows, int64_t i) {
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

  void SetUp() override { ASSERT_EQ(MakeCells(context), absl::OkStatus()); }

  State& StateOf(int rank) { return cluster.shard(rank).State<State>(); }

  template <typename Visit>
  void ForCells(Visit visit) {
    for (int rank = 0; rank < kWorkers; ++rank) {
      for (const Cell& cell : StateOf(rank).cells) visit(cell);
    }
  }

  std::map<uint32_t, Point> Centers() {
    std::map<uint32_t, Point> centers;
    ForCells([&](const Cell& cell) {
      for (int64_t i = 0; i < cell.home.positions.count(); ++i) {
        centers[cell.home.centers[i].id] = PointAt(cell.home.positions, i);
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
    const std::map<uint32_t, Point> centers = Centers();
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
    for (int rank = 0; rank < kWorkers; ++rank) {
      const PerPoint<double>& own = cluster.shard(rank).State<Fractions>().costs;
      for (size_t c = 0; c < own.size(); ++c) {
        const Vec<int64_t>& rows = StateOf(rank).cells[c].rows;
        for (size_t i = 0; i < rows.size(); ++i) costs[rows[i]] = User(own[c][i]);
      }
    }
    return costs;
  }

  void OpenCenters(int64_t count) {
    const PriceRange range = ListNeighbors(context, wire::LAYER_SKETCH, kRows).value();
    ASSERT_EQ(OpenFractionally(context, range, kCenters).status(), absl::OkStatus());
    ASSERT_EQ(Separate(context, count), absl::OkStatus());
    ASSERT_EQ(Centers().size(), count);
  }

  double User(double cost) const { return facts.units.ToUser(cost); }

  const LocalInputs inputs{MakeGroups(kRows, GetParam(), 6, 3, 1, Precision::kFloat64)};
  const JobSpec spec = ResolveJob(inputs.SpecFor(ProblemOf("k: 60"))).value();
  LocalCluster cluster{inputs, {.workers = kWorkers}};
  JobObserver observer;
  v1::Report report;
  Rounds rounds{cluster, observer, report};
  const InputFacts facts = PrepareInput(rounds, spec, Limits(spec, kWorkers, kGiB)).value();
  Context context{rounds, spec, facts};
};

INSTANTIATE_TEST_SUITE_P(Dimensions, TunedStep, testing::Values(2, 11));

TEST_P(TunedStep, EachPointIsOnceInACellOfItsNearestPivot) {
  std::map<uint32_t, Point> pivots;
  for (int p = 0; p < context.pivots; ++p) pivots[p] = PointAt(StateOf(0).pivots, p);
  std::vector<int> seen(kRows);
  ForCells([&](const Cell& cell) {
    EXPECT_LE(cell.rows.size(), context.sizing.cell_points);
    for (size_t i = 0; i < cell.rows.size(); ++i) {
      const Point point = PointAt(cell.layer(wire::LAYER_POINTS).points, i);
      EXPECT_THAT(inputs.points[cell.rows[i]], testing::ElementsAreArray(point));
      EXPECT_EQ(Ranked(point, pivots)[0].id, cell.pivot);
      ++seen[cell.rows[i]];
    }
  });
  EXPECT_THAT(seen, testing::Each(1));
}

TEST_P(TunedStep, ASummaryPointIsTheMeanOfItsTile) {
  const double reported = User(Summarize(context, wire::LAYER_SUMMARY, 100).value());
  double cost = 0;
  ForCells([&](const Cell& cell) {
    const PointSet& summary = cell.layer(wire::LAYER_SUMMARY);
    for (size_t tile = 0, i = 0; tile < cell.tile_ends.size(); ++tile) {
      std::vector<Point> members;
      for (; i < cell.tile_ends[tile]; ++i) {
        members.push_back(PointAt(cell.layer(wire::LAYER_POINTS).points, i));
        EXPECT_THAT(inputs.points[cell.rows[i]], testing::ElementsAreArray(members.back()));
        cost += SquaredBetween(members.back(), PointAt(summary.points, tile));
      }
      EXPECT_EQ(summary.weight(tile), members.size());
      EXPECT_LT(SquaredBetween(MeanOf(members), PointAt(summary.points, tile)), 1e-20);
    }
  });
  EXPECT_NEAR(reported, cost, 1e-9 * cost);
  EXPECT_NEAR(context.size(wire::LAYER_SUMMARY), 100, 10);
}

TEST_P(TunedStep, ExactListsHoldTheNearestPoints) {
  constexpr int kLength = 9;
  ASSERT_EQ(ListNeighbors(context, wire::LAYER_POINTS, kLength, true).status(), absl::OkStatus());
  ForCells([&](const Cell& cell) {
    for (size_t i = 0; i < cell.rows.size(); ++i) {
      Point squared = SquaredFrom(cell.rows[i]);
      std::ranges::sort(squared);
      for (int j = 0; j < kLength; ++j) {
        ASSERT_NEAR(User(cell.lists[i * kLength + j].squared()), squared[j], 1e-5 * squared[j]);
      }
    }
  });
}

TEST_P(TunedStep, OpeningsSolveTheRadiusEquationAndCostsAreOfOneUnit) {
  constexpr double kPrice = 30;
  ASSERT_EQ(ListNeighbors(context, wire::LAYER_SKETCH, kRows).status(), absl::OkStatus());
  const Point openings = TrueOpenings(kPrice);
  const double price = facts.units.FromUser(kPrice);
  EXPECT_NEAR(TotalOpenings(context, {price}).value()[0],
              std::accumulate(openings.begin(), openings.end(), 0.0), 1e-3);

  wire::OpenFractions open;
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
  const std::map<uint32_t, Point> centers = Centers();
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
  const std::map<uint32_t, Point> before = Centers();
  wire::Join everywhere = JoinRequest(context, wire::Join::KIND_NEAREST, wire::LAYER_POINTS, 2);
  everywhere.set_copies(static_cast<int>(context.pivots));
  EXPECT_NEAR(User(RunJoin(context, everywhere).value()), TrueCost(), 1e-6);
  context.slices = 3;
  ASSERT_EQ(
      MoveCenters(context, wire::LAYER_POINTS, wire::Move::RULE_FREE, {.losses = true}).status(),
      absl::OkStatus());

  std::map<uint32_t, std::vector<Point>> members;
  std::map<uint32_t, double> losses;
  for (int64_t i = 0; i < kRows; ++i) {
    const std::vector<Neighbor> ranked = Ranked(inputs.points[i], before);
    members[ranked[0].id].emplace_back(inputs.points[i].begin(), inputs.points[i].end());
    losses[ranked[0].id] += ranked[1].squared - ranked[0].squared;
  }
  ForCells([&](const Cell& cell) {
    for (int64_t i = 0; i < cell.home.positions.count(); ++i) {
      const Center& center = cell.home.centers[i];
      EXPECT_EQ(center.size, members[center.id].size());
      EXPECT_NEAR(User(center.loss), losses[center.id], 1e-9);
      EXPECT_LT(SquaredBetween(MeanOf(members[center.id]), PointAt(cell.home.positions, i)), 1e-20);
    }
  });
}

TEST_P(TunedStep, PruningOneCenterClosesTheCheapestToLose) {
  OpenCenters(9);
  const std::map<uint32_t, Point> before = Centers();
  std::map<uint32_t, double> losses;
  for (int64_t i = 0; i < kRows; ++i) {
    const std::vector<Neighbor> ranked = Ranked(inputs.points[i], before);
    losses[ranked[0].id] += ranked[1].squared - ranked[0].squared;
  }
  ASSERT_EQ(Prune(context, 8, /*steady=*/false).status(), absl::OkStatus());
  EXPECT_EQ(Centers().size(), 8);
  const auto loss_of = [](const auto& entry) { return entry.second; };
  EXPECT_FALSE(Centers().contains(std::ranges::min_element(losses, {}, loss_of)->first));
}

TEST_P(TunedStep, PruningLeavesK) {
  OpenCenters(2 * kCenters);
  ASSERT_EQ(Prune(context, kCenters, /*steady=*/true).status(), absl::OkStatus());
  EXPECT_EQ(Centers().size(), kCenters);
}

TEST_P(TunedStep, RefiningAndRelocatingLowerTheTrueCost) {
  OpenCenters(kCenters);
  const double opened = TrueCost();
  ASSERT_EQ(Summarize(context, wire::LAYER_SUMMARY, 250).status(), absl::OkStatus());
  ASSERT_EQ(Refine(context).status(), absl::OkStatus());
  const double refined = TrueCost();
  EXPECT_LT(refined, opened);
  EXPECT_NEAR(User(MakeLabelsExact(context).value()), refined, 1e-9 * refined);
  ASSERT_EQ(Summarize(context, wire::LAYER_SUMMARY, kRows).status(), absl::OkStatus());
  ASSERT_EQ(Relocate(context, kCenters).status(), absl::OkStatus());
  EXPECT_EQ(Centers().size(), kCenters);
  EXPECT_LT(TrueCost(), refined);
}

TEST(DivideShares, AnOutlierDoesNotStarveTheOthers) {
  const Counts shares = DivideShares({1e30, 1, 1, 0}, {2, 1000, 1000, 500}, 203, 1000, 2);
  EXPECT_THAT(shares, testing::ElementsAre(2, 100, 100, 1));
}

TEST(PlaceCells, GivesNoWorkerMoreThanItsPartAndOneCell) {
  const Table table = MakeGroups(200, 3, 4, 10, 1);
  Rows pivots(table.shape().format, table.rows());
  ASSERT_EQ(table.Read(0, table.rows(), Precision::kFloat32, pivots[0]), absl::OkStatus());
  std::vector<CellLoad> cells;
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
