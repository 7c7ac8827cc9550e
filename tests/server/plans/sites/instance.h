// A choice among sites in each of the forms that a job can pose it, and its answers by brute force.
#ifndef SHARDMEANS_TESTS_SERVER_PLANS_SITES_INSTANCE_H_
#define SHARDMEANS_TESTS_SERVER_PLANS_SITES_INSTANCE_H_

#include <string>
#include <vector>

#include "gmock/gmock.h"
#include "tests/support/run_job.h"

namespace shardmeans::sites {

// A dense matrix is no metric. A sparse one is given as pairs, and one with gaps holds NaN.
enum class Form { kDense, kGaps, kSparse, kPlane, kSpace, kGlobe };
inline constexpr Form kForms[] = {Form::kDense, Form::kGaps,  Form::kSparse,
                                  Form::kPlane, Form::kSpace, Form::kGlobe};

struct Recipe {
  Form form = Form::kDense;
  int points = 30;
  int sites = 10;
  int fixed = 0;  // The last sites, from the end.
  double power = 1;
  bool weighted = false;
  bool demands = false;
  uint64_t seed = 0;
  double missing = 0.3;  // The part of the pairs, in the forms that lack some.
};

using Sites = std::vector<int64_t>;

class Instance {
 public:
  explicit Instance(const Recipe& recipe);

  absl::StatusOr<LocalResult> Run(const std::string& problem,
                                  const LocalOptions& options = {.workers = 1}) const;
  // Runs a job that must succeed, and expects all parts of its result to agree with the input.
  LocalResult Checked(const std::string& problem,
                      const LocalOptions& options = {.workers = 1}) const;

  // These are infinite if some point cannot be served.
  double CostOf(const Sites& open) const;
  double Optimum(int k) const;
  double Optimum(int k, double capacity) const;

  double TotalDemand() const;
  // The sites as a table for a start or a model.
  Table TableOf(const Sites& sites) const;

  LocalInputs inputs;

 private:
  bool has_matrix() const { return recipe_.form <= Form::kSparse; }
  double Cost(int64_t point, int64_t site) const;
  double Demand(int64_t point) const;
  std::vector<Sites> AllChoices(int k) const;
  // Lowers `best` to the cost of the best assignment of the points from `point` on.
  void Assign(const Sites& open, int point, double cost, std::vector<double>& room,
              double& best) const;

  Recipe recipe_;
  Table distances_;
};

// All of a result that may not depend on how the job ran.
inline auto BytesOf(const LocalResult& result) {
  const v1::Report& report = result.report;
  std::vector<double> figures = {report.cost(), report.lower_bound(), report.mean_distance()};
  for (const v1::Estimate& entry : report.estimates()) figures.push_back(entry.estimate());
  return std::tuple(figures, result.centers.values(), result.center_rows, result.labels,
                    result.sizes, result.loads, result.distances);
}

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_TESTS_SERVER_PLANS_SITES_INSTANCE_H_
