#include "server/plans/paper/fractional.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "server/plans/paper/collective.h"

namespace shardmeans::paper {
namespace {

// Costs and prices stop here, so that their sums are finite. The optimum is far below, so a ring
// that costs more is never paid for.
constexpr double kLargestCost = 0x1p960;

// Openings that add up to within this share of k count as k.
constexpr double kNormSlack = 1e-9;

// Ring l, for l from 1 to L, is asked for at radius Gamma^(l-1) and charged as if at Gamma^l.
std::vector<double> RingRadii(double gamma, double reach) {
  std::vector<double> radii = {1};
  while (radii.back() < reach) radii.push_back(radii.back() * gamma);
  return radii;
}

template <typename Request>
Request WithRingCosts(const Parameters& parameters, double reach, double scale) {
  Request request;
  for (const double radius : RingRadii(parameters.gamma, reach)) {
    const double cost = scale * std::pow(radius * parameters.gamma, parameters.power);
    request.add_ring_costs(std::min(cost, kLargestCost));
  }
  return request;
}

absl::Status SumRings(const Context& context, double reach, bool of_openings) {
  Step::PoseRings pose;
  for (const double radius : RingRadii(context.parameters.gamma, reach)) pose.add_radii(radius);
  pose.set_of_openings(of_openings);
  RETURN_IF_ERROR(RunStep(context.rounds, pose));
  return context.primitives.SumRanges();
}

absl::StatusOr<Solution> Open(Rounds& rounds, const Step::OpenSites& open, double reach) {
  ASSIGN_OR_RETURN(const auto replies, rounds.Run(open));
  return Solution{open.high_price(), TotalSum(replies, &Step::OpenSites::Reply::norm), reach};
}

// lambda_1 to lambda_L.
void AddPrices(const Context& context, Step::SumOpenings& ladder) {
  const int power = context.parameters.power;
  const double top = context.space.weight * std::pow(context.space.diameter, power);
  double price = context.space.least_weight;
  do {
    price = std::ldexp(price, power);
    ladder.add_prices(price);
  } while (price < std::min(top, kLargestCost));
}

}  // namespace

absl::StatusOr<Solution> OpenAtPrice(const Context& context, double price) {
  context.rounds.EnterPhase("open", "opening centers by fractions");
  const Parameters& parameters = context.parameters;
  const Space& space = context.space;
  const Bounds bounds(parameters.power, parameters.gamma);
  // The LMP property is about the input's distances, so the projection's stretch joins Gamma^2.
  const double beta =
      static_cast<double>(bounds.Beta()) / std::pow(space.distortion.stretch, parameters.power);
  // At this price every site is already open in full.
  const double least_price = beta * space.least_weight;
  price = std::clamp(price, least_price, kLargestCost);
  // lem:properties-rp-localdensity, with r_p at most the price over p's weight.
  const double reach = std::min<double>(
      space.diameter,
      std::pow(bounds.LocalDensity() * price / least_price, 1.0L / parameters.power));

  RETURN_IF_ERROR(SumRings(context, reach, /*of_openings=*/false));
  auto open = WithRingCosts<Step::OpenSites>(parameters, reach, beta);
  open.set_high_price(price);
  return Open(context.rounds, open, reach);
}

absl::StatusOr<Solution> OpenExactly(const Context& context, int64_t k) {
  context.rounds.EnterPhase("open", "opening centers by fractions");
  const Parameters& parameters = context.parameters;
  const auto beta = static_cast<double>(Bounds(parameters.power, parameters.gamma).Beta());
  const double reach = context.space.diameter;
  RETURN_IF_ERROR(SumRings(context, reach, /*of_openings=*/false));
  auto ladder = WithRingCosts<Step::SumOpenings>(parameters, reach, beta);
  AddPrices(context, ladder);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(ladder));

  auto open = WithRingCosts<Step::OpenSites>(parameters, reach, beta);
  const auto goal = static_cast<double>(k);
  auto low_norm = static_cast<double>(context.space.sites);
  for (int i = 0; i < ladder.prices_size(); ++i) {
    const double norm = TotalSum(replies, [i](const auto& reply) { return reply.norms(i); });
    if (norm <= goal * (1 + kNormSlack)) {
      open.set_high_price(ladder.prices(i));
      open.set_low_share(norm < goal ? (goal - norm) / (low_norm - norm) : 0);
      return Open(context.rounds, open, reach);
    }
    open.set_low_price(ladder.prices(i));
    low_norm = norm;
  }
  return absl::InternalError("no price on the ladder opens at most k centers");
}

absl::StatusOr<CostEstimate> EstimateCosts(const Context& context, const Solution& solution) {
  context.rounds.EnterPhase("value", "estimating the cost");
  RETURN_IF_ERROR(SumRings(context, solution.reach, /*of_openings=*/true));
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(WithRingCosts<Step::EstimateCosts>(
                                           context.parameters, solution.reach, 1)));
  CostEstimate estimate = {.total = TotalSum(replies, &Step::EstimateCosts::Reply::cost)};
  for (const auto& reply : replies) estimate.largest = std::max(estimate.largest, reply.largest());
  return estimate;
}

// A draw costs at most 2^z times the optimum on average, so at most twice that every other time.
absl::StatusOr<SingleCenter> ChooseSingleCenter(const Context& context) {
  context.rounds.EnterPhase("open", "opening centers by fractions");
  Step::DrawSites draw;
  draw.set_count(static_cast<int>(std::ceil(std::log2(Confidence(context.space.sites)))));
  ASSIGN_OR_RETURN(const auto local_draws, context.rounds.Run(draw));
  Step::CostDraws draws;
  for (int i = 0; i < draw.count(); ++i) {
    const auto earlier = [i](const auto& a, const auto& b) {
      return a.draws(i).time() < b.draws(i).time();
    };
    *draws.add_draws() =
        std::min_element(local_draws.begin(), local_draws.end(), earlier)->draws(i);
  }
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(draws));
  SingleCenter best = {.cost = HUGE_VAL};
  for (int i = 0; i < draw.count(); ++i) {
    const double cost = TotalSum(replies, [i](const auto& reply) { return reply.costs(i); });
    if (cost < best.cost) best = {draws.draws(i).id(), cost};
  }
  return best;
}

double UpperEstimate(const Parameters& parameters, const Space& space, double fractional_cost) {
  const auto gap = static_cast<double>(Bounds(parameters.power, parameters.gamma).IntegralityGap());
  return CostInInput(parameters, space, gap * fractional_cost);
}

// By Minkowski's inequality.
double CostInInput(const Parameters& parameters, const Space& space, double cost) {
  const double root = 1.0 / parameters.power;
  const double before_net = std::pow(cost, root) + space.net_error * std::pow(space.weight, root);
  const double seen =
      space.units.ToUser(std::pow(space.distortion.shrink * before_net, parameters.power));
  if (!space.hidden_cost) return seen;
  return std::pow(std::pow(seen, root) + std::pow(*space.hidden_cost, root), parameters.power);
}

}  // namespace shardmeans::paper
