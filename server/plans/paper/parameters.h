// What the paper leaves to its user, chosen from a job's spec alone.
#ifndef SHARDMEANS_SERVER_PLANS_PAPER_PARAMETERS_H_
#define SHARDMEANS_SERVER_PLANS_PAPER_PARAMETERS_H_

#include <cstdint>

#include "server/plans/job.h"

namespace shardmeans::paper {

// The proven constants grow as 2^(z^2) and Gamma^z; within these limits costs fit a double.
inline constexpr int kMaxPower = 8;
inline constexpr double kLeastGamma = 2;
inline constexpr double kMaxGamma = 1024;

// A nearest-neighbor search tries radii in this ratio, on grids built for Gamma over it. A larger
// one means fewer radii, but more buckets at each.
inline constexpr double kRadiusRatio = 1.4142135623730951;

struct Parameters {
  int power = 2;       // z.
  double gamma = 8;    // Gamma.
  int dimensions = 0;  // Of the sites.
  bool projected = false;
  // Unspecified where the exact primitives serve: for a small input, and for a matrix.
  v1::RulingSet ruling_set = v1::RULING_SET_UNSPECIFIED;

  // The sites are the rows of a matrix of distances, and have no coordinates.
  bool matrix() const { return dimensions == 0; }
};

// For a spec that CheckJob accepts.
Parameters ChooseParameters(const JobSpec& spec);

// How many buckets a ball touches on average, on the grid of a range query with this distortion.
double BucketsPerBall(int dimensions, double gamma);

// How many slots of a lookup fit a worker's budget at once; at least 1.
int SlotsPerSlice(const JobSpec& spec, int workers, int64_t budget_bytes);
// With a matrix no lookup has more, so all of them fit.
inline constexpr int kMatrixSlots = 2;

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_SERVER_PLANS_PAPER_PARAMETERS_H_
