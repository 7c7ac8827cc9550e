#include "server/plans/paper/preprocess.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include "server/plans/paper/collective.h"
#include "server/plans/paper/primitives.h"

namespace shardmeans::paper {
namespace {

// The coarse estimate is found by bisection among this many powers of two below the diameter.
constexpr int kCoarseExponents = 1024;

// A side of 2 to this power is 0, which makes a bucket one point.
constexpr int kPointExponent = -2000;

// A net for a price is this many powers of two finer than the distance at which all points together
// would pay the price.
constexpr double kPriceBits = 40;

// A net is at most this many powers of two finer than the coordinates, so that they stay finite.
constexpr int kFinestNet = 900;

// Workers scale a matrix by up to 2 to this power, as the product of two doubles.
constexpr int kWidestScale = 2000;

// Workers hold weights in fixed point, with this many bits below the largest.
constexpr double kWeightBits = 86;

template <typename Reply>
Step::Box UniteBoxes(const std::vector<Reply>& replies) {
  Step::Box all;
  for (const Reply& reply : replies) {
    const Step::Box& box = reply.box();
    if (all.lows().empty()) all = box;
    for (int j = 0; j < box.lows_size(); ++j) {
      all.set_lows(j, std::min(all.lows(j), box.lows(j)));
      all.set_highs(j, std::max(all.highs(j), box.highs(j)));
    }
  }
  return all;
}

// Brings what `space` says of the sites up to date.
absl::StatusOr<Space> MeasureSites(Rounds& rounds, Space space) {
  ASSIGN_OR_RETURN(const auto replies, rounds.Run(Step::MeasureSites()));
  space.sites = TotalCount(replies, &Step::MeasureSites::Reply::sites);
  space.weight = TotalSum(replies, &Step::MeasureSites::Reply::weight);
  space.least_weight = space.weight;
  for (const auto& reply : replies) {
    space.least_weight = std::min(space.least_weight, reply.least_weight());
  }
  const Step::Box box = UniteBoxes(replies);
  // Neither is ever 0, so that each has an exponent.
  space.diameter = std::numeric_limits<double>::denorm_min();
  space.magnitude = space.diameter;
  for (int j = 0; j < box.lows_size(); ++j) {
    space.diameter = std::hypot(space.diameter, box.highs(j) - box.lows(j));
    space.magnitude = std::max({space.magnitude, -box.lows(j), box.highs(j)});
  }
  space.diameter *= 1 + 1e-9;
  return space;
}

absl::StatusOr<Space> MergeAndMeasure(Rounds& rounds, const Space& space) {
  RETURN_IF_ERROR(RunLookup(rounds, Step::MergeSites()));
  return MeasureSites(rounds, space);
}

// Chooses the point of the input's bounding box that is nearest to 0. Subtracting it makes no
// coordinate larger, and keeps an offset that all points share from drowning their differences.
// Returns how far from it a point can be.
absl::StatusOr<double> ChooseOrigin(Rounds& rounds, Step::LoadSites& load) {
  ASSIGN_OR_RETURN(const auto replies, rounds.Run(Step::MeasureInput()));
  const Step::Box box = UniteBoxes(replies);
  double reach = 0;
  for (int j = 0; j < box.lows_size(); ++j) {
    const double origin = std::clamp(0.0, box.lows(j), box.highs(j));
    load.add_origin(origin);
    reach = std::hypot(reach, std::max(origin - box.lows(j), box.highs(j) - origin));
  }
  return reach;
}

// The occupied buckets of a randomly shifted grid of side 2^exponent.
absl::StatusOr<int64_t> CountBuckets(Rounds& rounds, int exponent) {
  Step::CountBuckets count;
  count.set_exponent(exponent);
  ASSIGN_OR_RETURN(const auto replies, rounds.Run(count));
  return TotalCount(replies, &Step::CountBuckets::Reply::buckets);
}

// What all points pay for the most by which rounding in the projection can change a distance:
// twice the error of a sum of `columns` products, for a matrix of norm about sqrt(columns).
double CostOfRounding(const Space& space, int columns, double reach) {
  const double error = (columns + 2) * std::numeric_limits<double>::epsilon() * reach *
                       std::sqrt(columns) * space.distortion.stretch * space.distortion.shrink;
  Units errors = space.units;
  errors.distance_exponent = -std::ilogb(std::max(error, std::numeric_limits<double>::min())) - 1;
  return errors.ToUser(space.weight);
}

// An e for which a randomly shifted grid of side 2^e had at most k occupied buckets, and one of
// half that side had more. The coarse estimate is n (2^e sqrt(d))^z.
absl::StatusOr<int> CoarseExponent(Rounds& rounds, const Space& space, int64_t k) {
  int exponent = std::ilogb(space.diameter) + 1;
  for (int step = kCoarseExponents / 2; step > 0; step /= 2) {
    ASSIGN_OR_RETURN(const int64_t buckets, CountBuckets(rounds, exponent - step));
    if (buckets <= k) exponent -= step;
  }
  return exponent;
}

// log2 of (alpha' eta)^(1/z), the widest gap that is kept, over the coarse side.
int GapBits(const Parameters& parameters, int64_t sites, double points) {
  const Bounds bounds(parameters.power, parameters.gamma, SureCoverage(parameters, sites));
  const auto ratio = static_cast<double>(std::log2(bounds.Fractional() * bounds.Rounding()));
  // The factor 4 is for what the net does to the optimum and to the solution.
  return static_cast<int>(std::ceil((ratio + std::log2(points)) / parameters.power +
                                    std::log2(4 * std::sqrt(parameters.dimensions))));
}

// log2 of the coarse side over the net's spacing. A grid of side s splits one of k clusters of
// radius r with probability at most 2kdr/s, so the optimum has a point at least side / (8kdn) from
// its center; the net moves all points together by no more than that one costs.
int NetBits(const Parameters& parameters, int64_t sites, double points, int64_t k) {
  const double dimensions = parameters.dimensions;
  return static_cast<int>(
      std::ceil(std::log2(8 * k * dimensions * Confidence(sites) * std::sqrt(dimensions)) +
                std::log2(points) / parameters.power));
}

absl::Status CloseGaps(Rounds& rounds, int exponent) {
  Step::ListIntervals list;
  list.set_exponent(exponent);
  RETURN_IF_ERROR(RunStep(rounds, list));
  // A step of 2 leaves one empty interval of any gap.
  RETURN_IF_ERROR(SortKeys(rounds, /*widest_step=*/2));
  Step::CloseGaps close;
  close.set_exponent(exponent);
  return RunStep(rounds, close);
}

// Rounds to a net of spacing 2^exponent, which becomes 2.
absl::StatusOr<Space> SnapToNet(Rounds& rounds, const Parameters& parameters, Space space,
                                int exponent) {
  Step::SnapToNet snap;
  snap.set_exponent(exponent - 1);
  RETURN_IF_ERROR(RunStep(rounds, snap));
  space.units.distance_exponent = -snap.exponent();
  space.net_error = 2 * std::sqrt(parameters.dimensions);
  return MergeAndMeasure(rounds, space);
}

// Until they are scaled, distances are the entries as they were given.
absl::StatusOr<Space> LoadRows(Rounds& rounds, const InputFacts& facts) {
  rounds.EnterPhase("rescale", "bounding the distances");
  Step::LoadRows load;
  load.set_slots_per_slice(kMatrixSlots);
  ASSIGN_OR_RETURN(const auto replies, rounds.Run(load));
  ASSIGN_OR_RETURN(Space space, MeasureSites(rounds, {.units = facts.units}));
  space.units.coordinate_exponent = 0;
  space.diameter = std::ldexp(facts.largest_coordinate, -facts.units.coordinate_exponent);
  std::vector<int>& gaps = space.gap_exponents;
  for (const auto& reply : replies) {
    gaps.insert(gaps.end(), reply.gap_exponents().begin(), reply.gap_exponents().end());
  }
  std::ranges::sort(gaps, std::greater());
  return space;
}

// Raises the distances of a matrix to 2^floor, which becomes 2, and cuts them at 2^bits times that.
absl::StatusOr<Space> ScaleMatrix(Rounds& rounds, Space space, int floor, int bits) {
  Step::ScaleMatrix scale;
  scale.set_exponent(std::clamp(1 - floor, -kWidestScale, kWidestScale));
  scale.set_widest(std::ldexp(2, bits));
  RETURN_IF_ERROR(RunStep(rounds, scale));
  space.units.distance_exponent = scale.exponent();
  space.diameter = std::clamp(std::ldexp(space.diameter, scale.exponent()), 2.0, scale.widest());
  return space;
}

// Let s be the kth widest gap of a matrix. The first site and those behind the k widest gaps are at
// least s apart, so the optimum has a point s/2 from its center. This is log2 of s over a floor at
// which all points together pay no more than that one.
int FloorBits(const Parameters& parameters, double points) {
  return 1 + static_cast<int>(std::ceil(std::log2(points) / parameters.power));
}

// Every site reaches one of the first k of those by steps of at most s, which bounds the optimum
// from above. This is log2 of the ceiling over the floor, where one point at the ceiling pays more
// than the proven factor allows a whole solution.
int CeilingBits(const Parameters& parameters, int64_t sites, double points) {
  const Bounds bounds(parameters.power, parameters.gamma);
  const auto ratio = static_cast<double>(std::log2(4 * bounds.Fractional() * bounds.Rounding()));
  return FloorBits(parameters, points) + 1 +
         static_cast<int>(
             std::ceil(std::log2(sites) + (ratio + std::log2(points)) / parameters.power));
}

}  // namespace

absl::StatusOr<Space> LoadSites(Rounds& rounds, const JobSpec& spec, const InputFacts& facts) {
  const Parameters parameters = ChooseParameters(spec);
  if (parameters.matrix()) return LoadRows(rounds, facts);
  rounds.EnterPhase("project", "reducing the dimensions");
  Space space = {.units = facts.units};
  space.units.distance_exponent = 0;
  Step::LoadSites load;
  load.set_dimensions(parameters.dimensions);
  load.set_slots_per_slice(SlotsPerSlice(spec, rounds.workers(), rounds.budget_bytes()));
  double reach = 0;
  if (parameters.projected) {
    space.distortion = DistortionOfProjection(facts.weighted_points, parameters.dimensions);
    ASSIGN_OR_RETURN(reach, ChooseOrigin(rounds, load));
  }
  RETURN_IF_ERROR(RunStep(rounds, load));
  ASSIGN_OR_RETURN(space, MergeAndMeasure(rounds, space));
  if (!parameters.projected) return space;
  ASSIGN_OR_RETURN(const int64_t places, CountBuckets(rounds, kPointExponent));
  if (places < space.sites) space.hidden_cost = CostOfRounding(space, load.origin_size(), reach);
  return space;
}

absl::StatusOr<Space> ReduceAspectRatio(Rounds& rounds, const Parameters& parameters,
                                        const Space& loaded, int64_t k) {
  rounds.EnterPhase("rescale", "bounding the distances");
  if (parameters.matrix()) {
    return ScaleMatrix(rounds, loaded,
                       loaded.gap_exponents[k - 1] - FloorBits(parameters, loaded.points()),
                       CeilingBits(parameters, loaded.sites, loaded.points()));
  }
  ASSIGN_OR_RETURN(int side, CoarseExponent(rounds, loaded, k));
  const int gap_bits = GapBits(parameters, loaded.sites, loaded.points());
  side = std::max(side, std::ilogb(loaded.magnitude) - gap_bits - kFinestNet);
  RETURN_IF_ERROR(CloseGaps(rounds, side + gap_bits));
  return SnapToNet(rounds, parameters, loaded,
                   side - NetBits(parameters, loaded.sites, loaded.points(), k));
}

absl::StatusOr<Space> SnapForPrice(Rounds& rounds, const Parameters& parameters,
                                   const Space& loaded, double price) {
  rounds.EnterPhase("rescale", "bounding the distances");
  // In logarithms, since the price in the workers' units may be out of range.
  const double share = std::log2(price) + loaded.units.weight_exponent - std::log2(loaded.weight);
  const double least = share / parameters.power - kPriceBits + loaded.units.coordinate_exponent;
  if (parameters.matrix()) {
    return ScaleMatrix(rounds, loaded, static_cast<int>(std::floor(least)), kFinestNet);
  }
  const double spacing = least - std::log2(parameters.dimensions) / 2;
  const double finest = std::log2(loaded.magnitude) - kFinestNet;
  return SnapToNet(rounds, parameters, loaded,
                   static_cast<int>(std::floor(std::max(spacing, finest))));
}

double MostBitsOfAspectRatio(const JobSpec& spec) {
  const Parameters parameters = ChooseParameters(spec);
  const int64_t rows = spec.points.rows;
  const double points = static_cast<double>(rows) * (spec.weights ? std::exp2(kWeightBits) : 1);
  const double dimensions = std::max(parameters.dimensions, 1);
  if (spec.problem.task() == v1::TASK_LOCATE) {
    const Bounds bounds(parameters.power, parameters.gamma);
    const auto reach = static_cast<double>(std::log2(bounds.LocalDensity() / bounds.Beta()));
    return kPriceBits + (std::log2(points) + reach) / parameters.power + std::log2(dimensions) + 6;
  }
  if (parameters.matrix()) return CeilingBits(parameters, rows, points) + 1;
  const int64_t k = spec.problem.k();
  const double intervals = 4 * k * dimensions + 4;
  return GapBits(parameters, rows, points) + NetBits(parameters, rows, points, k) +
         std::log2(2 * intervals * std::sqrt(dimensions));
}

}  // namespace shardmeans::paper
