#include "server/plans/sites/check.h"

#include <optional>

#include "absl/strings/str_cat.h"
#include "common/status.h"
#include "server/plans/sites/sizing.h"

namespace shardmeans::sites {
namespace {

// Every process keeps a few numbers for each.
constexpr int64_t kMostSites = int64_t{1} << 27;

template <typename... Parts>
absl::Status RefuseSites(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

absl::Status CheckNumbers(const std::optional<TableShape>& table, const char* name) {
  if (!table || table->format.dimensions == 1) return absl::OkStatus();
  return RefuseSites("the ", name, " have ", table->format.dimensions, " columns, but under ",
                     "--metric precomputed they are one column with the numbers of sites, from 0");
}

absl::Status CheckMatrix(const JobSpec& spec) {
  const v1::Problem& problem = spec.problem;
  if (problem.normalize() || problem.standardize() || !problem.column_scales().empty()) {
    return RefuseSites("--metric precomputed takes costs as they are given; leave out ",
                       problem.normalize() ? "--normalize" : "--standardize");
  }
  if (problem.sparse_sites() > 0 && spec.points.format.dimensions % 2 != 0) {
    return RefuseSites("with sparse_sites a row holds pairs of a site and a cost, but the rows ",
                       "have ", spec.points.format.dimensions, " values");
  }
  RETURN_IF_ERROR(CheckNumbers(spec.centers, "centers"));
  RETURN_IF_ERROR(CheckNumbers(spec.fixed_centers, "fixed centers"));
  return CheckNumbers(spec.candidates, "candidates");
}

absl::Status CheckCombination(const JobSpec& spec) {
  const v1::Problem& problem = spec.problem;
  const char* flag = HasMatrix(spec) ? "--metric precomputed" : "--candidates";
  const v1::CenterDomain domain = problem.center_domain();
  // The sites of a square matrix are its points.
  const bool square = HasMatrix(spec) && SiteCount(spec) == spec.points.rows;
  if (problem.task() != v1::TASK_PREDICT &&
      (domain == v1::CENTER_DOMAIN_FREE || (domain == v1::CENTER_DOMAIN_POINTS && !square))) {
    return RefuseSites("with ", flag, " the centers are among the sites; leave out --centers");
  }
  if (problem.method() != v1::METHOD_TUNED && spec.candidates) {
    return RefuseSites("the paper's method does not take --candidates; leave out --method");
  }
  if (problem.balance()) {
    return RefuseSites("--balance does not go with ", flag, "; --capacity limits the sizes");
  }
  if (problem.task() == v1::TASK_PREDICT && spec.candidates) {
    return RefuseSites("a prediction takes no --candidates: its model has the centers");
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ResolveSites(JobSpec& spec) {
  v1::Problem& problem = spec.problem;
  if (problem.sparse_sites() != 0 && (!HasMatrix(spec) || problem.sparse_sites() < 0)) {
    return RefuseSites("sparse_sites is ", problem.sparse_sites(), ", but it is the number of ",
                       "sites under METRIC_PRECOMPUTED, and must otherwise be left out");
  }
  if (!HasMatrix(spec) && !spec.candidates) {
    if (!HasSites(spec)) return absl::OkStatus();
    if (problem.task() != v1::TASK_PREDICT) {
      return RefuseSites("the centers are to be among candidates, but there are no --candidates");
    }
    problem.set_center_domain(v1::CENTER_DOMAIN_UNSPECIFIED);
    return absl::OkStatus();
  }
  RETURN_IF_ERROR(CheckCombination(spec));
  if (HasMatrix(spec)) RETURN_IF_ERROR(CheckMatrix(spec));
  if (spec.candidates && spec.candidates->rows == 0) return RefuseSites("there are no candidates");
  const int64_t sites = SiteCount(spec);
  if (sites > kMostSites) {
    return RefuseSites("there are ", sites, " sites; the limit is ", kMostSites);
  }
  if (problem.k() > sites) return TooFewSites(problem.k(), sites);
  problem.set_center_domain(v1::CENTER_DOMAIN_CANDIDATES);
  return absl::OkStatus();
}

absl::Status TooFewSites(int64_t k, int64_t sites) {
  return RefuseSites("k is ", k, ", but there are only ", sites, " sites to choose from; choose a ",
                     "k of at most that");
}

}  // namespace shardmeans::sites
