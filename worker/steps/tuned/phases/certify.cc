// The phase `certify`. Each point p offers v_p, of which a point q in its list gets
// w_p * max(v_p - cost(p, q), 0). What a point gets in all is its total, and its key. Totals are
// whole numbers of a tiny unit, rounded up, so that they do not depend on the order of adding and
// are never too small.
#include <algorithm>
#include <cmath>

#include "worker/steps/tuned/state/graph.h"
#include "worker/steps/tuned/state/keys.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

using AddStep = wire::CertifyPhase::AddOffers;
using AdjustStep = wire::CertifyPhase::AdjustOffers;

// While an offer keeps its direction, its move keeps this part of the last one and its gain grows.
// When it turns, the gain shrinks.
constexpr double kMomentum = 0.5;
constexpr double kFaster = 1.1;
constexpr double kSlower = 0.7;
constexpr double kLeastGain = 0.1;
constexpr double kMostGain = 10;

// Beyond the end of its list, a point would offer to others that it does not know of.
double HighestOffer(std::span<const Edge> edges, const AddStep& request, double weight) {
  if (weight == 0) return 0;
  const double affordable = request.limit() / weight;
  return edges.size() == request.points() ? affordable : std::min(affordable, edges.back().cost());
}

void LimitOffers(Shard& shard, const AddStep& request, AddStep::Reply& reply) {
  const Graph& graph = shard.Get<Graph>();
  const PerPoint<double>& radii = shard.Get<Fractions>().radii;
  if (request.first()) shard.Make<Ascent>().bids = graph.MakePerPoint<Bid>();
  Ascent& ascent = shard.Get<Ascent>();
  ReportEachCell(shard, 1, *reply.mutable_totals(), [&](const Cell& cell, std::span<double> total) {
    const PointSet& set = graph.PointsOf(cell);
    for (int64_t i = 0; i < set.size(); ++i) {
      const double highest = HighestOffer(graph.EdgesOf(cell, i), request, set.weight(i));
      double& offer = ascent.bids[cell][i].offer;
      // This order of the limits also turns a step that overflowed into a number.
      offer = std::min(highest, std::max(0.0, request.first() ? radii[cell][i] : offer));
      total[0] += set.weight(i) * offer;
    }
  });
}

// For each place, what this worker's points offer it. Each thread adds to an array of its own.
Vec<int64_t> SpreadOffers(Shard& shard, double unit) {
  const Cells& cells = shard.Get<Cells>();
  const Graph& graph = shard.Get<Graph>();
  const Ascent& ascent = shard.Get<Ascent>();
  Vec<Vec<int64_t>> parts(shard.threads(), Vec<int64_t>(graph.places()));
  shard.ParallelFor(shard.threads(), [&](int64_t part) {
    int64_t* totals = parts[part].data();
    for (size_t turn = part; turn < cells.own.size(); turn += parts.size()) {
      shard.CheckAborted();
      const Cell& cell = cells.own[cells.largest_first[turn]];
      const PointSet& set = graph.PointsOf(cell);
      for (int64_t i = 0; i < set.size(); ++i) {
        const double offer = ascent.bids[cell][i].offer;
        const double scale = set.weight(i) / unit;
        for (const Edge edge : graph.EdgesOf(cell, i)) {
          if (edge.cost() >= offer) break;
          totals[edge.place()] += static_cast<int64_t>(scale * (offer - edge.cost())) + 1;
        }
      }
    }
  });
  for (size_t part = 1; part < parts.size(); ++part) {
    std::ranges::transform(parts[0], parts[part], parts[0].begin(), std::plus());
  }
  return std::move(parts[0]);
}

absl::Status AddOffers(Shard& shard, const AddStep& request, AddStep::Reply& reply) {
  const Cells& cells = shard.Get<Cells>();
  const Graph& graph = shard.Get<Graph>();
  LimitOffers(shard, request, reply);
  // The smallest unit in which no total can overflow.
  const double unit = request.limit() * static_cast<double>(request.points()) * 0x1p-62;
  PerPoint<int64_t> totals = graph.MakePerPoint<int64_t>();
  graph.AddUp(shard, SpreadOffers(shard, unit), totals);
  Keys& keys = shard.Make<Keys>(shard, wire::LAYER_POINTS);
  for (const Cell& cell : cells.own) {
    Vec<Key> values(totals[cell].size());
    std::ranges::transform(totals[cell], values.begin(), [&](int64_t units) {
      return std::max(static_cast<double>(units) * unit, request.floor());
    });
    keys.values[cell].Put(std::move(values));
  }
  ReportKeys(shard, *reply.mutable_keys(), kFineBits);
  return absl::OkStatus();
}

// Returns how far each point opens, and adds to `excess` what totals pass the bin's lower edge by.
Vec<double> OpenSoftly(std::span<const Key> totals, const AdjustStep& request, double& excess) {
  const double threshold = LowerEdge(request.bin(), kFineBits);
  Vec<double> openings(totals.size());
  for (size_t i = 0; i < openings.size(); ++i) {
    const double rounded = LowerEdge(BinOf(totals[i], kFineBits), kFineBits);
    openings[i] = SoftOpening((rounded - request.level()) / request.temperature());
    excess += std::max(totals[i] - threshold, 0.0);
  }
  return openings;
}

// A point's radius is about the price over the mass near it. If all that mass raised its offers by
// `step`, the radius times the temperature over the price, the openings there would grow by a
// factor of e. So that is the step which brings the opening that the point reaches toward 1.
void MoveOffer(double opening, double step, Bid& bid) {
  const double shortfall = std::clamp(-std::log(opening), -1.0, 1.0);
  const bool onward = bid.move != 0 && (shortfall > 0) == (bid.move > 0);
  bid.gain = std::clamp(bid.gain * (onward ? kFaster : kSlower), kLeastGain, kMostGain);
  bid.move = (onward ? kMomentum * bid.move : 0) + bid.gain * shortfall * step;
  bid.offer += bid.move;
}

absl::Status AdjustOffers(Shard& shard, const AdjustStep& request, AdjustStep::Reply& reply) {
  const Graph& graph = shard.Get<Graph>();
  const PerPoint<double>& radii = shard.Get<Fractions>().radii;
  const Keys& keys = shard.Get<Keys>();
  Ascent& ascent = shard.Get<Ascent>();
  PerPoint<double> own(shard.Get<Cells>());
  ReportEachCell(shard, 1, *reply.mutable_totals(),
                 [&](const Cell& cell, std::span<double> excess) {
                   own[cell] = OpenSoftly(*keys.values[cell].Borrow(), request, excess[0]);
                 });
  const Vec<double> openings = graph.Fetch(shard, own);
  ForEachCell(shard, [&](const Cell& cell) {
    const PointSet& set = graph.PointsOf(cell);
    for (int64_t i = 0; i < set.size(); ++i) {
      if (set.weight(i) == 0) continue;
      Bid& bid = ascent.bids[cell][i];
      double opening = 0;
      for (const Edge edge : graph.EdgesOf(cell, i)) {
        if (edge.cost() >= bid.offer) break;
        opening += openings[edge.place()];
      }
      MoveOffer(opening, radii[cell][i] * (request.temperature() / request.price()), bid);
    }
  });
  return absl::OkStatus();
}

}  // namespace

void AddCertifySteps(Steps& steps) {
  steps.Add(AddOffers);
  steps.Add(AdjustOffers);
}

}  // namespace shardmeans::tuned
