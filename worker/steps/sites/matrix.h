// A table of points that holds given distances. A dense row has one for each site. A sparse row has
// pairs of a site's number and its distance, and NaN after them. A distance that is NaN or infinite
// means that the site cannot serve the point.
#ifndef SHARDMEANS_WORKER_STEPS_SITES_MATRIX_H_
#define SHARDMEANS_WORKER_STEPS_SITES_MATRIX_H_

#include <limits>
#include <span>

#include "worker/steps/sites/costs.h"

namespace shardmeans::sites {

// State from SurveyMatrix to the end of the job.
struct Matrix {
  int64_t sites = 0;
  bool sparse = false;

  // Calls visit(number, distance) for each site that can serve a row that the survey has checked.
  template <typename Visit>
  void ForEachSite(std::span<const double> row, Visit visit) const {
    constexpr double kInfinity = std::numeric_limits<double>::infinity();
    const size_t stride = sparse ? 2 : 1;
    for (size_t j = 0; j < row.size(); j += stride) {
      const double number = sparse ? row[j] : static_cast<double>(j);
      const double distance = row[j + stride - 1] + 0.0;  // Not -0.
      if (distance >= 0 && distance < kInfinity && number >= 0 && number < sites) {
        visit(static_cast<uint32_t>(number), distance);
      }
    }
  }
};

// Reads ascending `rows` of the table of points on all threads, and calls visit(part, i, values)
// with rows[i]. One thread has all the calls of a part, which is below Shard::threads().
void ForEachRow(Shard& shard, std::span<const int64_t> rows,
                absl::FunctionRef<void(int, int64_t, std::span<const double>)> visit);

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_WORKER_STEPS_SITES_MATRIX_H_
