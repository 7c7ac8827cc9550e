// The certificate's ascent. Each point p offers v_p, of which a point q in its list gets
// w_p * max(v_p - cost(p, q), 0). Totals are whole numbers of a tiny unit, rounded up, so that they
// do not depend on the order of adding and are never too small.
#include <algorithm>
#include <cmath>

#include "worker/steps/tuned/keys.h"
#include "worker/steps/tuned/neighbors.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

// While an offer keeps its direction, its move keeps this part of the last one and its gain grows.
// When it turns, the gain shrinks.
constexpr double kMomentum = 0.5;
constexpr double kFaster = 1.1;
constexpr double kSlower = 0.7;
constexpr double kLeastGain = 0.1;
constexpr double kMostGain = 10;

struct Bid {
  double offer = 0;
  double move = 0;
  double gain = 1;
};

struct Ascent {
  PerPoint<Bid> bids;
};

// Beyond the end of its list, a point would offer to others that it does not know of.
double HighestOffer(std::span<const PackedNeighbor> list, const wire::Offer& request,
                    double weight) {
  if (weight == 0) return 0;
  const double affordable = request.limit() / weight;
  return list.size() == request.points() ? affordable : std::min(affordable, list.back().squared());
}

void LimitOffers(Shard& shard, const wire::Offer& request, wire::Offer::Reply& reply) {
  const State& state = shard.State<State>();
  const PerPoint<double>& radii = shard.State<Fractions>().radii;
  Ascent& ascent = shard.State<Ascent>();
  if (request.first()) ascent.bids = shard.State<Neighbors>().MakePerPoint<Bid>(state);
  ReportEachCell(shard, 1, *reply.mutable_totals(), [&](Cell& cell, std::span<double> total) {
    const int c = state.local[cell.id];
    const PointSet& set = cell.layer(wire::LAYER_POINTS);
    for (int64_t i = 0; i < set.size(); ++i) {
      const double highest =
          HighestOffer(Neighbors::ListOf(cell, i, state.list_length), request, set.weight(i));
      double& offer = ascent.bids[c][i].offer;
      // This order of the limits also turns a step that overflowed into a number.
      offer = std::min(highest, std::max(0.0, request.first() ? radii[c][i] : offer));
      total[0] += set.weight(i) * offer;
    }
  });
}

// For each place, what this worker's points offer it.
Vec<int64_t> SpreadOffers(Shard& shard, double unit) {
  const State& state = shard.State<State>();
  const Ascent& ascent = shard.State<Ascent>();
  Vec<Vec<int64_t>> parts(shard.threads(), Vec<int64_t>(shard.State<Neighbors>().places()));
  shard.ParallelFor(shard.threads(), [&](int64_t part) {
    int64_t* totals = parts[part].data();
    for (size_t turn = part; turn < state.cells.size(); turn += parts.size()) {
      shard.CheckAborted();
      const int c = state.largest_first[turn];
      const PointSet& set = state.cells[c].layer(wire::LAYER_POINTS);
      for (int64_t i = 0; i < set.size(); ++i) {
        const double offer = ascent.bids[c][i].offer;
        const double scale = set.weight(i) / unit;
        for (const PackedNeighbor entry : Neighbors::ListOf(state.cells[c], i, state.list_length)) {
          if (entry.squared() >= offer) break;
          totals[entry.id()] += static_cast<int64_t>(scale * (offer - entry.squared())) + 1;
        }
      }
    }
  });
  for (size_t part = 1; part < parts.size(); ++part) {
    std::ranges::transform(parts[0], parts[part], parts[0].begin(), std::plus());
  }
  return std::move(parts[0]);
}

absl::Status Offer(Shard& shard, const wire::Offer& request, wire::Offer::Reply& reply) {
  State& state = shard.State<State>();
  const Neighbors& neighbors = shard.State<Neighbors>();
  LimitOffers(shard, request, reply);
  const double unit = request.limit() * static_cast<double>(request.points()) * 0x1p-62;
  PerPoint<int64_t> totals = neighbors.MakePerPoint<int64_t>(state);
  neighbors.AddUp(shard, SpreadOffers(shard, unit), totals);
  for (size_t c = 0; c < totals.size(); ++c) {
    state.cells[c].keys.resize(totals[c].size());
    std::ranges::transform(totals[c], state.cells[c].keys.begin(), [&](int64_t units) {
      return std::max(static_cast<double>(units) * unit, request.floor());
    });
  }
  ReportKeys(state, *reply.mutable_keys(), kFineBits);
  return absl::OkStatus();
}

// Returns how far each point opens, and adds to `excess` what totals pass the bin's lower edge by.
Vec<double> OpenSoftly(const Cell& cell, const wire::Serve& request, double& excess) {
  const double threshold = LowerEdge(request.bin(), kFineBits);
  Vec<double> openings(cell.keys.size());
  for (size_t i = 0; i < openings.size(); ++i) {
    const double rounded = LowerEdge(BinOf(cell.keys[i], kFineBits), kFineBits);
    openings[i] = SoftOpening((rounded - request.level()) / request.temperature());
    excess += std::max(cell.keys[i] - threshold, 0.0);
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

absl::Status Serve(Shard& shard, const wire::Serve& request, wire::Serve::Reply& reply) {
  const State& state = shard.State<State>();
  const PerPoint<double>& radii = shard.State<Fractions>().radii;
  Ascent& ascent = shard.State<Ascent>();
  PerPoint<double> own(state.cells.size());
  ReportEachCell(shard, 1, *reply.mutable_totals(), [&](Cell& cell, std::span<double> excess) {
    own[state.local[cell.id]] = OpenSoftly(cell, request, excess[0]);
  });
  const Vec<double> openings = shard.State<Neighbors>().Fetch(shard, own);
  ForEachCell(shard, [&](Cell& cell) {
    const int c = state.local[cell.id];
    const PointSet& set = cell.layer(wire::LAYER_POINTS);
    for (int64_t i = 0; i < set.size(); ++i) {
      if (set.weight(i) == 0) continue;
      Bid& bid = ascent.bids[c][i];
      double opening = 0;
      for (const PackedNeighbor entry : Neighbors::ListOf(cell, i, state.list_length)) {
        if (entry.squared() >= bid.offer) break;
        opening += openings[entry.id()];
      }
      MoveOffer(opening, radii[c][i] * (request.temperature() / request.price()), bid);
    }
  });
  if (request.last()) shard.Drop<Ascent>();
  return absl::OkStatus();
}

}  // namespace

void AddCertificateSteps(Steps& steps) {
  steps.Add(Offer);
  steps.Add(Serve);
}

}  // namespace shardmeans::tuned
