#include "server/plans/paper/metric_check.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "formats/layout.h"
#include "server/plans/paper/collective.h"

namespace shardmeans::paper {
namespace {

// Pivots times entries. More would check larger matrices in full, and take more than a second.
constexpr int64_t kPivotWork = int64_t{1} << 30;
constexpr int64_t kLeastPivots = 16;

static_assert(kPivotBytes >= kMaxDimensions * sizeof(double));

}  // namespace

absl::Status CheckMetric(Rounds& rounds, const InputFacts& facts) {
  rounds.EnterPhase("metric", "checking that the matrix is a metric");
  ASSIGN_OR_RETURN(const auto surveys, rounds.Run(Step::CheckEntries()));
  Step::CheckPivots check;
  uint64_t skew = 0;
  for (const Step::CheckEntries::Reply& survey : surveys) {
    if (!survey.fault().empty()) return NotAMetric(survey.fault());
    if (survey.skew() > skew) check.set_suspect(survey.most_skewed());
    skew = std::max(skew, survey.skew());
  }

  const int64_t rows = facts.weighted_points;
  check.set_pivots(std::min(rows, std::max(kPivotWork / (rows * rows), kLeastPivots)));
  check.set_pivots_per_pass(kPivotBytes / (rows * int64_t{sizeof(double)}));
  ASSIGN_OR_RETURN(const auto replies, rounds.Run(check));
  // A worker without a fault has passed the most, so this is the same fault on any workers.
  const auto first =
      std::ranges::min_element(replies, {}, &Step::CheckPivots::Reply::checks_passed);
  if (!first->fault().empty()) return NotAMetric(first->fault());
  if (check.pivots() < rows) {
    rounds.Warn(absl::StrCat("The triangle inequality was checked for the triangles at ",
                             check.pivots(), " of the ", rows,
                             " points. The paper's bound and estimate need it for all."));
  }
  return absl::OkStatus();
}

absl::Status NotAMetric(const std::string& fault) {
  return absl::InvalidArgumentError(
      absl::StrCat("the paper's method needs a matrix that is a metric, but ", fault,
                   "; leave out --method, since the tuned one takes any costs"));
}

}  // namespace shardmeans::paper
