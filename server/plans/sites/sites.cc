#include "server/plans/sites/sites.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "server/plans/places.h"
#include "server/plans/sites/capacity.h"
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

// For each fixed center, the number of the candidate right at it, or kNoId. That candidate is that
// center, and so is not eligible again.
absl::StatusOr<Numbers> FindTwins(Context& context) {
  if (HasMatrix(context.spec) || context.fixed == 0) return Numbers();
  ASSIGN_OR_RETURN(Numbers twins,
                   MatchCandidates(context, InputKind::kFixedCenters, /*only_equal=*/true));
  const std::set<uint32_t> taken(twins.begin(), twins.end());
  std::erase_if(context.eligible, [&](uint32_t number) { return taken.contains(number); });
  return twins;
}

// Each center of a start with coordinates goes to its nearest candidate.
absl::StatusOr<Numbers> MatchStart(Context& context, const Numbers& twins) {
  ASSIGN_OR_RETURN(Numbers start,
                   MatchCandidates(context, InputKind::kCenters, /*only_equal=*/false));
  // A start that has the fixed centers has them first.
  if (std::ssize(start) == context.k) std::iota(start.begin(), start.begin() + context.fixed, 0);
  std::map<uint32_t, uint32_t> fixed_at;
  for (uint32_t center = 0; center < twins.size(); ++center) fixed_at[twins[center]] = center;
  for (uint32_t& number : start) {
    if (fixed_at.contains(number)) number = fixed_at[number];
  }
  return start;
}

// A fixed center that is no candidate has the row -1.
std::vector<int64_t> RowsOf(const Context& context, const Numbers& centers, const Numbers& twins) {
  if (HasMatrix(context.spec)) return {centers.begin(), centers.end()};
  std::vector<int64_t> rows;
  for (const uint32_t center : centers) {
    const uint32_t number = center < twins.size() ? twins[center] : center;
    rows.push_back(number == kNoId ? -1 : number - context.fixed);
  }
  return rows;
}

// A start as a whole solution, or nothing if it has a site twice.
Numbers CompleteStart(const Context& context, const Numbers& start) {
  Numbers centers(context.eligible.begin(), context.eligible.begin() + context.fixed);
  std::set<uint32_t> seen(centers.begin(), centers.end());
  for (const uint32_t number : start) {
    if (seen.insert(number).second) centers.push_back(number);
  }
  return std::ssize(centers) == context.k ? centers : Numbers();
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

absl::StatusOr<Numbers> Choose(Context& context, const Numbers& start) {
  const v1::Problem& problem = context.spec.problem;
  const Units& units = context.facts.units;
  if (problem.task() == v1::TASK_LOCATE) {
    // Beyond these, all sites or as few as can be are the answer anyway.
    const double most = std::max(2 * context.ceiling, kLeastCap);
    context.price = std::clamp(units.FromUser(problem.price()), kLeastCap, most);
  }
  std::optional<tolls::Cap> cap;
  if (problem.has_capacity()) {
    ASSIGN_OR_RETURN(cap, ReadCap(context));
  }
  ASSIGN_OR_RETURN(const Found found, Search(context, {start, /*whole_job=*/true}));
  if (const double cost = units.ToUser(found.cost); std::isfinite(cost) && found.unserved == 0) {
    context.rounds.SetPhaseCost(cost);
  }
  if (problem.certify()) context.rounds.report().set_lower_bound(units.ToUser(found.bound));
  Numbers centers = InOrderOfStart(context, found.open, start);
  RETURN_IF_ERROR(Label(context, centers));
  if (!cap || found.unserved > 0) return centers;
  return KeepCapacity(context, *cap, std::move(centers), CompleteStart(context, start));
}

absl::StatusOr<Solution> Solve(Rounds& rounds, const JobSpec& spec, const Loaded& loaded) {
  Context context(rounds, spec, loaded.facts, SizeJob(spec, spec.problem.k()));
  context.eligible = loaded.eligible;
  context.fixed = FixedCount(spec);
  RETURN_IF_ERROR(
      Begin(context, HasMatrix(spec) ? Step::Begin::KIND_MATRIX : Step::Begin::KIND_CANDIDATES));
  ASSIGN_OR_RETURN(const Numbers twins, FindTwins(context));
  if (context.k > std::ssize(context.eligible)) {
    return TooFewSites(context.k, std::ssize(context.eligible));
  }
  if (spec.problem.task() == v1::TASK_ESTIMATE) {
    RETURN_IF_ERROR(Estimate(context));
    return Solution();
  }
  Numbers centers = loaded.given;
  if (spec.centers && !HasMatrix(spec)) {
    ASSIGN_OR_RETURN(centers, MatchStart(context, twins));
  }
  if (spec.problem.task() == v1::TASK_PREDICT) {
    RETURN_IF_ERROR(Label(context, centers));
  } else {
    ASSIGN_OR_RETURN(centers, Choose(context, centers));
  }
  ASSIGN_OR_RETURN(Written written,
                   WriteResults(context, centers, RowsOf(context, centers, twins)));
  return Solution{std::ssize(centers), std::move(written)};
}

}  // namespace shardmeans::sites
