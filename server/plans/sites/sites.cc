#include "server/plans/sites/sites.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "server/plans/places.h"
#include "server/plans/sites/check.h"
#include "server/plans/sites/search.h"

namespace shardmeans::sites {
namespace {

// Each center of the start that is still open keeps its row. A start may leave out the fixed ones.
Numbers InOrderOfStart(const Context& context, const Numbers& open, const Numbers& start) {
  std::set<uint32_t> left(open.begin() + context.fixed, open.end());
  Numbers ordered = open;
  for (size_t row = context.fixed; row < ordered.size(); ++row) {
    const uint32_t given = start.empty() ? kNoId : start[row + start.size() - ordered.size()];
    ordered[row] = left.erase(given) > 0 ? given : kNoId;
  }
  for (uint32_t& number : ordered) {
    if (number == kNoId) number = left.extract(left.begin()).value();
  }
  return ordered;
}

// A candidate right at a fixed center is that center, and so is not eligible again. Returns each
// fixed center's row of the candidates, or -1.
absl::StatusOr<std::vector<int64_t>> IdentifyFixed(Context& context) {
  std::vector<int64_t> rows;
  if (HasMatrix(context.spec) || context.fixed == 0) return rows;
  ASSIGN_OR_RETURN(Numbers twins,
                   MatchCandidates(context, InputKind::kFixedCenters, /*only_equal=*/true));
  for (const uint32_t twin : twins) rows.push_back(twin == kNoId ? -1 : twin - context.fixed);
  std::ranges::sort(twins);
  std::erase_if(context.eligible,
                [&](uint32_t number) { return std::ranges::binary_search(twins, number); });
  return rows;
}

std::vector<int64_t> RowsOf(const Context& context, const Numbers& centers,
                            std::vector<int64_t> fixed_rows) {
  if (HasMatrix(context.spec)) return {centers.begin(), centers.end()};
  for (size_t i = context.fixed; i < centers.size(); ++i) {
    fixed_rows.push_back(centers[i] - context.fixed);
  }
  return fixed_rows;
}

absl::StatusOr<Numbers> Choose(Context& context, Numbers start) {
  const v1::Problem& problem = context.spec.problem;
  const Units& units = context.facts.units;
  if (problem.task() == v1::TASK_LOCATE) {
    // Beyond these, all sites or as few as can be are the answer anyway.
    const double most = std::max(2 * context.ceiling, kLeastCap);
    context.price = std::clamp(units.FromUser(problem.price()), kLeastCap, most);
  }
  if (context.spec.centers && !HasMatrix(context.spec)) {
    ASSIGN_OR_RETURN(start, MatchCandidates(context, InputKind::kCenters, /*only_equal=*/false));
  }
  ASSIGN_OR_RETURN(const Found found, Search(context, {start, /*whole_job=*/true}));
  if (const double cost = units.ToUser(found.cost); std::isfinite(cost) && found.unserved == 0) {
    context.rounds.SetPhaseCost(cost);
  }
  if (problem.certify()) context.rounds.report().set_lower_bound(units.ToUser(found.bound));
  return InOrderOfStart(context, found.open, start);
}

// Each value of k gets a quick search, so an estimate is the cost of a solution.
absl::Status Estimate(Context& context) {
  Rounds& rounds = context.rounds;
  rounds.EnterPhase("swap", "estimating the cost");
  JobSpec quick = context.spec;
  if (quick.problem.effort() == v1::EFFORT_DEFAULT) quick.problem.set_effort(v1::EFFORT_FAST);
  const auto& values = context.spec.problem.k_values();
  std::map<int64_t, double> estimates;
  std::vector<int64_t> too_few;
  double least = HUGE_VAL;
  for (const int64_t k : std::set<int64_t>(values.begin(), values.end())) {
    context.k = k;
    context.sizing = SizeJob(quick, k);
    ASSIGN_OR_RETURN(const Found found, Search(context, {}));
    if (found.unserved == 0) least = std::min(least, found.cost);
    if (std::isinf(least)) {
      too_few.push_back(k);
      continue;
    }
    estimates[k] = context.facts.units.ToUser(least);
    if (!std::isfinite(estimates[k])) return CostOverflow();
    rounds.SetEstimate(estimates[k]);
  }
  if (estimates.empty()) {
    return absl::InvalidArgumentError(absl::StrCat("found no ", too_few.back(),
                                                   " sites that together serve every point; raise ",
                                                   "k, or give more pairs a cost"));
  }
  if (!too_few.empty()) {
    rounds.Warn(absl::StrCat("There is no estimate for k = ", absl::StrJoin(too_few, ", "),
                             ": no choice of so few sites was found that serves every point."));
  }
  for (const int64_t k : values) {
    if (!estimates.contains(k)) continue;
    v1::Estimate& entry = *rounds.report().add_estimates();
    entry.set_k(k);
    entry.set_estimate(estimates[k]);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Solution> Solve(Rounds& rounds, const JobSpec& spec, const Loaded& loaded) {
  Context context(rounds, spec, loaded.facts, SizeJob(spec, spec.problem.k()));
  context.eligible = loaded.eligible;
  context.fixed = FixedCount(spec);
  RETURN_IF_ERROR(
      Begin(context, HasMatrix(spec) ? Step::Begin::KIND_MATRIX : Step::Begin::KIND_CANDIDATES));
  ASSIGN_OR_RETURN(const std::vector<int64_t> fixed_rows, IdentifyFixed(context));
  if (context.k > std::ssize(context.eligible))
    return TooFewSites(context.k, context.eligible.size());
  if (spec.problem.task() == v1::TASK_ESTIMATE) {
    RETURN_IF_ERROR(Estimate(context));
    return Solution();
  }
  Numbers centers = loaded.given;
  if (spec.problem.task() != v1::TASK_PREDICT) {
    ASSIGN_OR_RETURN(centers, Choose(context, loaded.given));
  }
  RETURN_IF_ERROR(Label(context, centers));
  ASSIGN_OR_RETURN(Written written,
                   WriteResults(context, centers, RowsOf(context, centers, fixed_rows)));
  return Solution{std::ssize(centers), std::move(written)};
}

}  // namespace shardmeans::sites
