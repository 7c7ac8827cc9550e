#include "server/plans/paper/paper.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <string>

#include "server/plans/paper/collective.h"
#include "server/plans/paper/fill.h"
#include "server/plans/paper/rounding.h"

namespace shardmeans::paper {
namespace {

void Warn(v1::Report& report, const std::string& warning) {
  const auto& warnings = report.warnings();
  if (std::find(warnings.begin(), warnings.end(), warning) != warnings.end()) return;
  report.add_warnings(warning);
}

// The unit of the workers' fixed-point sums.
constexpr double kLeastWeight = 0x1p-86;

// Loads the sites, and starts the method's part of the report afresh.
absl::StatusOr<Space> Begin(Rounds& rounds, const JobSpec& spec, const InputFacts& facts) {
  const Parameters parameters = ChooseParameters(spec);
  ASSIGN_OR_RETURN(const Space loaded, LoadSites(rounds, spec, facts));
  v1::PaperReport& report = *rounds.report().mutable_paper();
  report.Clear();
  report.set_gamma(parameters.gamma);
  report.set_dimensions(parameters.dimensions);
  report.set_ruling_set(parameters.ruling_set);
  report.set_distinct_points(loaded.sites);
  if (loaded.hidden_cost) {
    Warn(rounds.report(),
         "Some points differ by so little, beside the extent of the data, that the paper's "
         "projection cannot tell them apart in float64. Its estimates allow for that, but its "
         "solution may be worse than its bound.");
  }
  if (loaded.least_weight <= kLeastWeight) {
    Warn(rounds.report(),
         "Some weights are so small beside the largest that the paper's method rounds them up. Its "
         "bound holds for the rounded weights.");
  }
  return loaded;
}

// Returns how many there are.
absl::StatusOr<int64_t> ChooseCenters(Rounds& rounds, Step::ChooseCenters::Choice choice,
                                      int64_t id = 0) {
  Step::ChooseCenters choose;
  choose.set_choice(choice);
  choose.set_id(id);
  ASSIGN_OR_RETURN(const auto chosen, rounds.Run(choose));
  return TotalCount(chosen, &Step::ChooseCenters::Reply::centers);
}

absl::StatusOr<int64_t> Round(const Context& context, const CostEstimate& costs, int64_t k) {
  v1::PaperReport& report = *context.rounds.report().mutable_paper();
  RETURN_IF_ERROR(Sparsify(context, costs));
  ASSIGN_OR_RETURN(const HalfIntegral halves, RoundToHalves(context, k));
  report.set_separated_points(halves.support);
  report.set_fully_open_points(halves.full);
  report.set_half_open_points(halves.half);
  return RoundToCenters(context, k);
}

// The fractional solution for one k, its rounding, and the filling of the places that are left.
class Solver {
 public:
  Solver(Rounds& rounds, const JobSpec& spec, const InputFacts& facts, int64_t k)
      : rounds_(rounds), spec_(spec), facts_(facts), parameters_(ChooseParameters(spec)), k_(k) {}

  absl::Status Solve() {
    ASSIGN_OR_RETURN(Space space, Begin(rounds_, spec_, facts_));
    const int64_t centers = std::min(k_, space.sites);
    if (space.sites > k_) {
      ASSIGN_OR_RETURN(space, ReduceAspectRatio(rounds_, parameters_, space, k_));
    }
    report().set_net_points(space.sites);
    const auto primitives = MakePrimitives(rounds_, parameters_, space.diameter);
    const Context context = {rounds_, *primitives, parameters_, space};
    ASSIGN_OR_RETURN(const int64_t rounded, space.sites <= k_ ? OpenAll(context)
                                            : k_ == 1         ? OpenOne(context)
                                                              : OpenAndRound(context));
    if (rounded < centers) {
      RETURN_IF_ERROR(rounded < space.sites ? FillByCost(context, centers - rounded)
                                            : FillBeyondNet(centers - rounded));
    }
    report().set_rounded_centers(rounded);
    report().set_centers(centers);
    return RunStep(rounds_, Step::Release());
  }

 private:
  v1::PaperReport& report() { return *rounds_.report().mutable_paper(); }

  void Note(const Space& space, double norm, double cost) {
    report().set_opening(norm);
    const double estimate = UpperEstimate(parameters_, space, cost);
    if (!std::isfinite(estimate)) return;
    report().set_fractional_cost(CostInInput(parameters_, space, cost));
    rounds_.SetPhaseCost(report().fractional_cost());
    LowerEstimate(rounds_, estimate);
  }

  // Each of these three chooses the first centers, and returns how many.
  absl::StatusOr<int64_t> OpenAll(const Context& context) {
    Note(context.space, static_cast<double>(context.space.sites), 0);
    return ChooseCenters(rounds_, Step::ChooseCenters::CHOICE_ALL);
  }

  absl::StatusOr<int64_t> OpenOne(const Context& context) {
    ASSIGN_OR_RETURN(const SingleCenter center, ChooseSingleCenter(context));
    Note(context.space, 1, center.cost);
    return ChooseCenters(rounds_, Step::ChooseCenters::CHOICE_ONE, center.id);
  }

  absl::StatusOr<int64_t> OpenAndRound(const Context& context) {
    ASSIGN_OR_RETURN(const Solution solution, OpenExactly(context, k_));
    ASSIGN_OR_RETURN(const CostEstimate costs, EstimateCosts(context, solution));
    const double price = context.space.units.ToUser(solution.price);
    if (std::isfinite(price)) report().set_price(price);
    Note(context.space, solution.norm, costs.total);
    return Round(context, costs, k_);
  }

  // Every point of the net is a center, so the others come from the points that the net merged.
  absl::Status FillBeyondNet(int64_t spare) {
    RETURN_IF_ERROR(RunStep(rounds_, Step::Release()));
    RETURN_IF_ERROR(LoadSites(rounds_, spec_, facts_).status());
    return FillByWeight(rounds_, spare);
  }

  Rounds& rounds_;
  const JobSpec& spec_;
  const InputFacts& facts_;
  const Parameters parameters_;
  const int64_t k_;
};

// With `both`, the tuned method has its say after this one, so there is nothing to explain.
void ExplainFit(const v1::Problem& problem, v1::Report& report) {
  if (problem.method() != v1::METHOD_PAPER) return;
  if (problem.center_domain() == v1::CENTER_DOMAIN_FREE) {
    Warn(report, "The paper's method always picks its centers among the points.");
  }
  if (problem.effort() != v1::EFFORT_DEFAULT) {
    Warn(report, "The effort has no effect on the paper's method.");
  }
}

absl::Status EstimateOverflow() {
  return absl::InvalidArgumentError(
      "the paper's estimate is too large for a float64; scale the points or the weights down");
}

}  // namespace

absl::Status Fit(Rounds& rounds, const JobSpec& spec, const InputFacts& facts) {
  RETURN_IF_ERROR(Solver(rounds, spec, facts, spec.problem.k()).Solve());
  rounds.EndSeeding();
  ExplainFit(spec.problem, rounds.report());
  return absl::OkStatus();
}

absl::Status Estimate(Rounds& rounds, const JobSpec& spec, const InputFacts& facts,
                      absl::FunctionRef<absl::StatusOr<double>()> measure) {
  v1::Report& report = rounds.report();
  std::map<int64_t, double> estimates;
  for (const int64_t k : spec.problem.k_values()) estimates[k] = 0;
  double least = HUGE_VAL;
  for (auto& [k, estimate] : estimates) {
    RETURN_IF_ERROR(Solver(rounds, spec, facts, k).Solve());
    ASSIGN_OR_RETURN(const double measured, measure());
    const double cost = facts.units.ToUser(measured);
    if (std::isfinite(cost)) report.mutable_paper()->set_cost(cost);
    LowerEstimate(rounds, std::min(least, cost));
    if (!report.paper().has_estimate()) return EstimateOverflow();
    least = report.paper().estimate();
    estimate = least;
  }
  for (const int64_t k : spec.problem.k_values()) {
    v1::Estimate& entry = *report.add_estimates();
    entry.set_k(k);
    entry.set_estimate(estimates[k]);
  }
  Warn(report,
       "The paper's estimate is a proven upper bound, and is often several times the "
       "optimum. --method tuned gives a close estimate without a proof.");
  return absl::OkStatus();
}

absl::Status Locate(Rounds& rounds, const JobSpec& spec, const InputFacts& facts) {
  const Parameters parameters = ChooseParameters(spec);
  const double price = spec.problem.price();
  ASSIGN_OR_RETURN(const Space loaded, Begin(rounds, spec, facts));
  ASSIGN_OR_RETURN(const Space space, SnapForPrice(rounds, parameters, loaded, price));
  const auto primitives = MakePrimitives(rounds, parameters, space.diameter);
  const Context context = {rounds, *primitives, parameters, space};
  ASSIGN_OR_RETURN(const Solution solution, OpenAtPrice(context, space.units.FromUser(price)));
  ASSIGN_OR_RETURN(const CostEstimate costs, EstimateCosts(context, solution));
  RETURN_IF_ERROR(RunStep(rounds, Step::WriteOpenings()));

  const double cost = CostInInput(parameters, space, costs.total);
  const double total = cost + price * solution.norm;
  if (!std::isfinite(total)) return EstimateOverflow();
  rounds.SetPhaseCost(cost);
  rounds.SetEstimate(total);
  v1::PaperReport& report = *rounds.report().mutable_paper();
  report.set_net_points(space.sites);
  report.set_price(price);
  report.set_opening(solution.norm);
  report.set_fractional_cost(cost);
  report.set_estimate(total);
  Warn(rounds.report(),
       "The paper's facility location is fractional: the result is how far each point is opened, "
       "not centers and labels. --method tuned returns those.");
  return RunStep(rounds, Step::Release());
}

void LowerEstimate(Rounds& rounds, double cost) {
  if (!std::isfinite(cost)) return;
  v1::Report& report = rounds.report();
  v1::PaperReport& paper = *report.mutable_paper();
  if (!paper.has_estimate() || cost < paper.estimate()) paper.set_estimate(cost);
  if (!report.has_estimate() || cost < report.estimate()) rounds.SetEstimate(cost);
}

}  // namespace shardmeans::paper
