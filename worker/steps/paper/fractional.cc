// alg:ralg, alg:kzC and alg:value, as far as a worker takes part.
#include <algorithm>

#include "common/status.h"
#include "worker/steps/input.h"
#include "worker/steps/paper/queries.h"
#include "worker/steps/paper/solution.h"
#include "worker/steps/paper/steps.h"
#include "worker/steps/paper/wire.h"
#include "worker/steps/radius.h"

namespace shardmeans::paper {
namespace {

absl::Status PoseRings(Shard& shard, const Step::PoseRings& request, Step::PoseRings::Reply&) {
  RangeQuery& query = shard.State<RangeQuery>();
  query = {.radii = {request.radii().begin(), request.radii().end()},
           .values = shard.State<Sites>().weights};
  if (request.of_openings()) {
    std::ranges::transform(shard.State<Fractional>().openings, query.values.begin(), ToFixed);
  }
  return absl::OkStatus();
}

// Calls visit(site, shells) for each site, with the site itself and its rings that are not empty.
template <typename Visit>
void ForEachSitesRings(Shard& shard, std::span<const double> ring_costs, Visit visit) {
  RangeQuery& query = shard.State<RangeQuery>();
  std::vector<CostShell> shells;
  for (int64_t site = 0; site < std::ssize(query.values); ++site) {
    shard.CheckAborted();
    double inside = FromFixed(query.values[site]);
    shells.assign(1, {0, inside});
    for (size_t ring = 0; ring < ring_costs.size(); ++ring) {
      const double sum = query.SumsOf(site)[ring];
      if (sum > inside) shells.push_back({ring_costs[ring], sum - inside});
      inside = sum;
    }
    visit(site, std::span<const CostShell>(shells));
  }
}

// y_p = w_p r_p / price, which only rounding could take past 1.
double OpeningAt(std::span<const CostShell> shells, double radius, double price) {
  return std::min(1.0, shells.front().mass * radius / price);
}

absl::Status SumOpenings(Shard& shard, const Step::SumOpenings& request,
                         Step::SumOpenings::Reply& reply) {
  const std::span<const double> prices = SpanOf(request.prices());
  Vec<ExactSum> norms(prices.size());
  std::vector<double> radii(prices.size());
  ForEachSitesRings(shard, SpanOf(request.ring_costs()),
                    [&](int64_t, std::span<const CostShell> shells) {
                      Radii(shells, prices, radii);
                      for (size_t i = 0; i < prices.size(); ++i)
                        norms[i].Add(OpeningAt(shells, radii[i], prices[i]));
                    });
  for (const ExactSum& norm : norms) PutSum(norm, reply.add_norms());
  return absl::OkStatus();
}

absl::Status OpenSites(Shard& shard, const Step::OpenSites& request,
                       Step::OpenSites::Reply& reply) {
  Vec<double>& openings = shard.State<Fractional>().openings;
  openings.resize(shard.State<Sites>().size());
  ExactSum norm;
  ForEachSitesRings(shard, SpanOf(request.ring_costs()),
                    [&](int64_t site, std::span<const CostShell> shells) {
                      const auto opening = [&](double price) {
                        return price == 0 ? 1 : OpeningAt(shells, Radius(shells, price), price);
                      };
                      openings[site] = request.low_share() * opening(request.low_price()) +
                                       (1 - request.low_share()) * opening(request.high_price());
                      norm.Add(openings[site]);
                    });
  shard.Drop<RangeQuery>();
  PutSum(norm, reply.mutable_norm());
  return absl::OkStatus();
}

absl::Status EstimateCosts(Shard& shard, const Step::EstimateCosts& request,
                           Step::EstimateCosts::Reply& reply) {
  const Sites& sites = shard.State<Sites>();
  Vec<double>& costs = shard.State<Fractional>().costs;
  costs.resize(sites.size());
  ExactSum total;
  ForEachSitesRings(shard, SpanOf(request.ring_costs()),
                    [&](int64_t site, std::span<const CostShell> shells) {
                      costs[site] = UnitCost(shells);
                      total.Add(FromFixed(sites.weights[site]) * costs[site]);
                      reply.set_largest(std::max(reply.largest(), costs[site]));
                    });
  shard.Drop<RangeQuery>();
  PutSum(total, reply.mutable_cost());
  return absl::OkStatus();
}

// Of the rows that became one site, the first gets its opening.
absl::Status WriteOpenings(Shard& shard, const Step::WriteOpenings&, Step::WriteOpenings::Reply&) {
  constexpr int64_t kRowsPerWrite = kBlockBytes / sizeof(double);
  const Sites& sites = shard.State<Sites>();
  const Vec<double>& openings = shard.State<Fractional>().openings;
  const RowRange range = RangeOf(shard.State<Input>().rows(), shard.rank(), shard.workers());
  int64_t site = 0;
  for (int64_t index = 0; index * kRowsPerWrite < range.count; ++index) {
    const RowRange rows = BlockOf(range, index, kRowsPerWrite);
    Vec<double> block(rows.count);
    for (; site < sites.size() && sites.ids[site] < rows.first + rows.count; ++site) {
      block[sites.ids[site] - rows.first] = openings[site];
    }
    RETURN_IF_ERROR(shard.links().Write(
        OutputKind::kOpenings, rows.first * sizeof(double),
        {reinterpret_cast<const char*>(block.data()), block.size() * sizeof(double)}));
  }
  return absl::OkStatus();
}

}  // namespace

void AddFractionalSteps(Steps& steps) {
  steps.Add(PoseRings);
  steps.Add(SumOpenings);
  steps.Add(OpenSites);
  steps.Add(EstimateCosts);
  steps.Add(WriteOpenings);
}

}  // namespace shardmeans::paper
