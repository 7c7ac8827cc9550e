#include "server/plans/sites/load.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>

#include "absl/strings/str_cat.h"
#include "shardmeans/cluster/v1/input.pb.h"

namespace shardmeans::sites {
namespace {

// The largest cost of one point is below 2 to this power, as with coordinates.
constexpr double kCostExponent = 800;
// A factor beyond this power of two is no double.
constexpr int kHighestExponent = 1000;

Numbers FirstNumbers(int64_t count) {
  Numbers numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

// `name` is the table's, for errors.
absl::StatusOr<Numbers> ReadNumbers(Rounds& rounds, const JobSpec& spec, InputKind table,
                                    const std::string& name) {
  Step::ReadNumbers read;
  read.set_table(static_cast<int>(table));
  ASSIGN_OR_RETURN(const auto replies, rounds.Run(read));
  const int64_t sites = SiteCount(spec);
  std::vector<bool> seen(sites);
  Numbers numbers;
  for (const double number : replies[0].numbers()) {
    const auto refuse = [&](const std::string& why) {
      return absl::InvalidArgumentError(absl::StrCat("in the ", name, ", row ", numbers.size() + 1,
                                                     " holds ", number, ", which ", why));
    };
    if (!(number >= 0 && number < sites && number == std::floor(number))) {
      return refuse(absl::StrCat("is not the number of a site, from 0 to ", sites - 1));
    }
    const auto site = static_cast<uint32_t>(number);
    if (seen[site]) return refuse("an earlier row holds too; name each site once");
    seen[site] = true;
    numbers.push_back(site);
  }
  return numbers;
}

absl::Status ReadSiteTables(Rounds& rounds, const JobSpec& spec, Loaded& loaded) {
  if (spec.centers) {
    ASSIGN_OR_RETURN(loaded.given, ReadNumbers(rounds, spec, InputKind::kCenters, "centers"));
  }
  if (spec.problem.task() == v1::TASK_PREDICT) {
    loaded.eligible = loaded.given;
    return absl::OkStatus();
  }
  std::vector<bool> others(SiteCount(spec), !spec.candidates);
  if (spec.candidates) {
    ASSIGN_OR_RETURN(const Numbers candidates,
                     ReadNumbers(rounds, spec, InputKind::kCandidates, "candidates"));
    for (const uint32_t number : candidates) others[number] = true;
  }
  if (spec.fixed_centers) {
    ASSIGN_OR_RETURN(loaded.eligible,
                     ReadNumbers(rounds, spec, InputKind::kFixedCenters, "fixed centers"));
  }
  for (const uint32_t number : loaded.eligible) others[number] = true;
  for (const uint32_t number : loaded.given) {
    if (others[number]) continue;
    return absl::InvalidArgumentError(
        absl::StrCat("the start has site ", number, ", which is not among the --candidates"));
  }
  for (const uint32_t number : loaded.eligible) others[number] = false;
  for (uint32_t number = 0; number < others.size(); ++number) {
    if (others[number]) loaded.eligible.push_back(number);
  }
  return absl::OkStatus();
}

// What all workers found.
absl::StatusOr<Step::SurveyMatrix::Reply> SurveyMatrix(Rounds& rounds, const JobSpec& spec,
                                                       const Numbers& eligible,
                                                       const WorkerLimits& limits) {
  Step::SurveyMatrix survey;
  survey.set_weighted(spec.weights.has_value());
  survey.set_skip_missing(spec.problem.skip_missing());
  survey.set_sparse_sites(spec.problem.sparse_sites());
  *survey.mutable_eligible() = ToPool(eligible);
  survey.set_wave_bytes(limits.wave_bytes);
  survey.set_thread_limit(limits.thread_limit);
  survey.set_keep_bytes(limits.keep_bytes);
  survey.set_keep_scratch_bytes(limits.keep_scratch_bytes);
  ASSIGN_OR_RETURN(const auto replies, rounds.Run(survey));
  Step::SurveyMatrix::Reply all;
  all.set_least_distance(HUGE_VAL);
  for (const Step::SurveyMatrix::Reply& reply : replies) {
    if (!reply.fault().empty()) return absl::InvalidArgumentError(reply.fault());
    all.set_points(all.points() + reply.points());
    all.set_weighted_points(all.weighted_points() + reply.weighted_points());
    all.set_largest_weight(std::max(all.largest_weight(), reply.largest_weight()));
    all.set_largest_distance(std::max(all.largest_distance(), reply.largest_distance()));
    all.set_least_distance(std::min(all.least_distance(), reply.least_distance()));
  }
  return all;
}

absl::StatusOr<InputFacts> PrepareMatrix(Rounds& rounds, const JobSpec& spec,
                                         const Numbers& eligible, const WorkerLimits& limits) {
  ASSIGN_OR_RETURN(const auto found, SurveyMatrix(rounds, spec, eligible, limits));
  InputFacts facts{.points = found.points(),
                   .weighted_points = found.weighted_points(),
                   .format = {static_cast<int>(SiteCount(spec)), Precision::kFloat64},
                   .units = {.power = spec.problem.power()}};
  RETURN_IF_ERROR(CheckSomethingIsLeft(facts));
  Units& units = facts.units;
  if (spec.weights) units.weight_exponent = -std::ilogb(found.largest_weight()) - 1;
  if (found.largest_distance() > 0) {
    const auto goal = static_cast<int>(kCostExponent / units.power);
    units.coordinate_exponent =
        std::min(goal - std::ilogb(found.largest_distance()) - 1, kHighestExponent);
    const double least = std::ldexp(found.least_distance(), units.coordinate_exponent);
    if (!std::isnormal(std::pow(least, units.power))) {
      rounds.Warn(
          "Some costs are so small beside the largest that they count as 0. For a site that cannot "
          "serve a point, write NaN or infinity in place of a huge number.");
    }
  }
  facts.largest_coordinate = std::ldexp(found.largest_distance(), units.coordinate_exponent);

  wire::Configure configure;
  configure.set_seed(spec.problem.seed());
  configure.set_power(units.power);
  configure.set_coordinate_exponent(units.coordinate_exponent);
  configure.set_weight_exponent(units.weight_exponent);
  RETURN_IF_ERROR(rounds.Run(configure).status());
  return facts;
}

}  // namespace

absl::StatusOr<Loaded> Load(Rounds& rounds, const JobSpec& spec, const WorkerLimits& limits) {
  Loaded loaded;
  if (HasMatrix(spec)) {
    rounds.EnterPhase("load", "checking the input");
    RETURN_IF_ERROR(ReadSiteTables(rounds, spec, loaded));
    ASSIGN_OR_RETURN(loaded.facts, PrepareMatrix(rounds, spec, loaded.eligible, limits));
  } else {
    ASSIGN_OR_RETURN(loaded.facts, PrepareInput(rounds, spec, limits));
    loaded.eligible = FirstNumbers(SiteCount(spec));
  }
  return loaded;
}

absl::StatusOr<Numbers> MatchCandidates(Context& context, InputKind table, bool only_equal) {
  Numbers candidates(context.spec.candidates->rows);
  std::iota(candidates.begin(), candidates.end(), context.fixed);
  Step::Match match;
  match.set_table(static_cast<int>(table));
  *match.mutable_pool() = ToPool(candidates);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(match));
  Numbers numbers;
  for (const Step::Match::Reply& reply : replies) {
    for (int i = 0; i < reply.sites_size(); ++i) {
      numbers.push_back(only_equal && !reply.equal(i) ? kNoId : candidates[reply.sites(i)]);
    }
  }
  return numbers;
}

}  // namespace shardmeans::sites
