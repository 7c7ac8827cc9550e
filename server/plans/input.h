// The start of every job: check the input, and choose units in which no sum overflows.
#ifndef SHARDMEANS_SERVER_PLANS_INPUT_H_
#define SHARDMEANS_SERVER_PLANS_INPUT_H_

#include <cstdint>

#include "server/plans/rounds.h"

namespace shardmeans {

// Workers multiply coordinates, weights and distances by powers of two, which loses nothing.
struct Units {
  double power = 2;
  int coordinate_exponent = 0;
  int weight_exponent = 0;
  int distance_exponent = 0;
  bool cosine = false;  // The user's cost is half of the squared distance.

  // Between a worker's weight * Objective::Cost and the user's cost. The result may be infinite.
  double ToUser(double cost) const;
  double FromUser(double cost) const;
};

// The error for a cost that a float64 cannot hold.
absl::Status CostOverflow();

struct InputFacts {
  int64_t points = 0;           // Rows that are not left out.
  int64_t weighted_points = 0;  // Those of them whose weight is above 0.
  RowFormat format;             // In which the workers hold points and centers.
  Units units;
  double largest_coordinate = 0;  // In magnitude, as the workers hold it.
};

// Refuses an input in which no point has weight.
absl::Status CheckSomethingIsLeft(const InputFacts& facts);

// How a method divides the part of the budget that its own data leaves free.
struct WorkerLimits {
  int64_t wave_bytes = 0;
  int thread_limit = 1;
  // For keeping a slow input from its first read: in memory, or else on the scratch disk.
  int64_t keep_bytes = 0;
  int64_t keep_scratch_bytes = 0;
};

// Two rounds, or five to standardize the columns, after which a worker's State<Input>() is ready.
absl::StatusOr<InputFacts> PrepareInput(Rounds& rounds, const JobSpec& spec, WorkerLimits limits);

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_PLANS_INPUT_H_
