#include "server/plans/paper/parameters.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "absl/strings/str_cat.h"
#include "common/status.h"
#include "formats/layout.h"
#include "server/plans/paper/metric_check.h"
#include "server/plans/paper/paper.h"
#include "server/plans/sites/sizing.h"

namespace shardmeans::paper {
namespace {

// The projection keeps log2(n) dimensions, within this range. Fewer distort more; more need a
// larger Gamma.
constexpr int kLeastProjection = 16;
constexpr int kLargestProjection = 32;

constexpr int kLeastDefaultGamma = 8;  // The least for which the paper cites its primitives.
constexpr int kMaxGridDimensions = 3;

// Buckets that a ball of the nearest-neighbor search touches. Time grows with this number, and the
// guarantee worsens with the Gamma that lowers it.
constexpr double kDefaultBuckets = 64;
constexpr double kMaxBuckets = 1024;

// Up to this many rows, every worker can afford to see every point.
constexpr int64_t kMaxExactRows = 128;

int SiteDimensions(const TableShape& points) {
  const auto logarithm = static_cast<int>(std::ceil(std::log2(points.rows)));
  return std::min(points.format.dimensions,
                  std::clamp(logarithm, kLeastProjection, kLargestProjection));
}

// The least whole Gamma, from `gamma` up, whose searches touch at most `buckets`.
int LeastGamma(int dimensions, int gamma, double buckets) {
  while (BucketsPerBall(dimensions, gamma / kRadiusRatio) > buckets) ++gamma;
  return gamma;
}

template <typename... Parts>
absl::Status Invalid(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

absl::Status CheckGamma(double gamma, int dimensions) {
  const int usual = LeastGamma(dimensions, kLeastDefaultGamma, kDefaultBuckets);
  if (!(gamma >= kLeastGamma && gamma <= kMaxGamma)) {
    return Invalid("gamma is ", gamma, ", but it must be from ", kLeastGamma, " to ", kMaxGamma,
                   "; for these points ", usual, " would do");
  }
  const double buckets = BucketsPerBall(dimensions, gamma / kRadiusRatio);
  if (buckets <= kMaxBuckets) return absl::OkStatus();
  return Invalid(
      "gamma is too small for the ", dimensions,
      " dimensions that the paper's method works in here, as each query would touch over ",
      kMaxBuckets, " buckets; use a gamma of at least ",
      LeastGamma(dimensions, static_cast<int>(gamma), kMaxBuckets), ", or leave it out to get ",
      usual);
}

absl::Status CheckOptions(const JobSpec& spec) {
  const v1::Problem& problem = spec.problem;
  if (problem.task() == v1::TASK_PREDICT) return Invalid("a prediction takes no method");
  if (problem.method() == v1::METHOD_BOTH) {
    if (problem.task() == v1::TASK_FIT) return absl::OkStatus();
    return Invalid("only a fit can run both methods; choose tuned or paper");
  }
  if (spec.centers) {
    return Invalid("the paper's method cannot start from given centers; use tuned or both");
  }

  if (problem.task() == v1::TASK_LOCATE && problem.distances()) {
    return Invalid("the paper's facility location is fractional, so there are no centers to ",
                   "measure distances to; leave distances out, or use tuned");
  }
  return absl::OkStatus();
}

absl::Status CheckMatrixOptions(const JobSpec& spec) {
  const v1::Problem& problem = spec.problem;
  if (sites::SiteCount(spec) != spec.points.rows) {
    return NotAMetric(absl::StrCat("it is not square: it has ", spec.points.rows, " points and ",
                                   sites::SiteCount(spec), " sites"));
  }
  if (spec.points.rows > kMaxDimensions) {
    return NotAMetric(absl::StrCat("its rows cannot have a cost for all ", spec.points.rows,
                                   " sites, as the limit is ", kMaxDimensions));
  }
  if (problem.ruling_set() != v1::RULING_SET_UNSPECIFIED) {
    return Invalid("under --metric precomputed the ruling sets are exact; leave out --ruling-set");
  }
  if (!problem.has_gamma() || (problem.gamma() >= kLeastGamma && problem.gamma() <= kMaxGamma)) {
    return absl::OkStatus();
  }
  return Invalid("gamma is ", problem.gamma(), ", but it must be from ", kLeastGamma, " to ",
                 kMaxGamma, "; for a matrix the least is best");
}

}  // namespace

// Steiner's formula: the sum over j of C(d, j) * (volume of the unit j-ball) * reach^j.
double BucketsPerBall(int dimensions, double gamma) {
  const double reach = std::sqrt(dimensions) / (gamma - 1);
  double buckets = 0;
  double choices = 1;
  for (int j = 0; j <= dimensions; ++j) {
    const double ball = std::pow(std::numbers::pi, j / 2.0) / std::tgamma(j / 2.0 + 1);
    buckets += choices * ball * std::pow(reach, j);
    choices = choices * (dimensions - j) / (j + 1);
  }
  return buckets;
}

absl::Status CheckJob(const JobSpec& spec) {
  const v1::Problem& problem = spec.problem;
  if (problem.method() == v1::METHOD_TUNED) {
    if (!problem.has_gamma() && problem.ruling_set() == v1::RULING_SET_UNSPECIFIED) {
      return absl::OkStatus();
    }
    return Invalid("gamma and the ruling set belong to the paper's method; leave them out, or ",
                   "choose the method paper or both");
  }
  RETURN_IF_ERROR(CheckOptions(spec));
  if (problem.power() != std::floor(problem.power()) || problem.power() > kMaxPower) {
    return Invalid("the power is ", problem.power(),
                   ", but the paper's method needs an integer from 1 to ", kMaxPower,
                   "; the tuned method takes others");
  }
  if (sites::HasMatrix(spec)) return CheckMatrixOptions(spec);
  const int dimensions = spec.points.format.dimensions;
  if (problem.ruling_set() == v1::RULING_SET_GRID && dimensions > kMaxGridDimensions) {
    return Invalid("the grid ruling set works in up to ", kMaxGridDimensions,
                   " dimensions, but the points have ", dimensions, "; use the random one");
  }
  if (!problem.has_gamma()) return absl::OkStatus();
  return CheckGamma(problem.gamma(), SiteDimensions(spec.points));
}

Parameters ChooseParameters(const JobSpec& spec) {
  const v1::Problem& problem = spec.problem;
  if (sites::HasMatrix(spec)) {
    return {.power = static_cast<int>(problem.power()),
            .gamma = problem.has_gamma() ? problem.gamma() : kLeastGamma};
  }
  const int dimensions = SiteDimensions(spec.points);
  v1::RulingSet ruling_set = problem.ruling_set();
  if (ruling_set == v1::RULING_SET_UNSPECIFIED && spec.points.rows > kMaxExactRows) {
    ruling_set = dimensions <= kMaxGridDimensions ? v1::RULING_SET_GRID : v1::RULING_SET_RANDOM;
  }
  return {.power = static_cast<int>(problem.power()),
          .gamma = problem.has_gamma()
                       ? problem.gamma()
                       : LeastGamma(dimensions, kLeastDefaultGamma, kDefaultBuckets),
          .dimensions = dimensions,
          .projected = dimensions < spec.points.format.dimensions,
          .ruling_set = ruling_set};
}

}  // namespace shardmeans::paper
