// What each point, summary point and cell takes on a worker. The bytes come from the types that
// workers allocate (common/tuned_layout.h).
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_FOOTPRINT_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_FOOTPRINT_H_

#include "common/tuned_layout.h"
#include "server/plans/tuned/sizing.h"

namespace shardmeans::tuned {

// The bytes that a worker holds at the job's fullest, for each thing in its cells.
struct Footprint {
  double point = 0;          // If its cell is in memory.
  double summary_point = 0;  // With its part of the lists and the centers.
  double cell = 0;
  double worker = 0;  // Whatever its cells.
};
Footprint FootprintOf(const JobSpec& spec, const Sizing& sizing, int workers);

// A point's parts: its coordinates as they are held, and the arrays that go with them.
double HeldRowBytes(const JobSpec& spec, const Sizing& sizing);
double FactBytes(const JobSpec& spec);
double MenuBytes(const JobSpec& spec);

// A query of a join that keeps `length` nearest centers, with its key.
constexpr double AssignedBytes(int length) {
  return length * sizeof(Neighbor) + kBytesEach<MemberArrays> + sizeof(Key);
}

// What the one worker holds that runs cycles for k centers on a gathered summary of `size` points.
double GatheredBytes(RowFormat format, int64_t size, int64_t k);
// The room that a job has for that. It is 0 if its summary is too large to be gathered.
double MostGatheredBytes(const JobSpec& spec, const Sizing& sizing);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_FOOTPRINT_H_
