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

struct Ascent {
  PerPoint<double> best;
  PerPoint<double> offers;
  PerPoint<double> direction;
};

// Beyond the end of its list, a point would offer to others that it does not know of.
double HighestOffer(std::span<const PackedNeighbor> list, const wire::Offer& request,
                    double weight) {
  if (weight == 0) return 0;
  const double affordable = request.limit() / weight;
  return list.size() == request.points() ? affordable : std::min(affordable, list.back().squared());
}

void StepOffers(Shard& shard, const wire::Offer& request, wire::Offer::Reply& reply) {
  const State& state = shard.State<State>();
  const PerPoint<double>& radii = shard.State<Fractions>().radii;
  Ascent& ascent = shard.State<Ascent>();
  if (request.first()) {
    ascent = {radii, radii, shard.State<Neighbors>().MakePerPoint<double>(state)};
  }
  ReportEachCell(shard, 1, *reply.mutable_totals(), [&](Cell& cell, std::span<double> total) {
    const int c = state.local[cell.id];
    const PointSet& set = cell.layer(wire::LAYER_POINTS);
    if (request.accept()) ascent.best[c] = ascent.offers[c];
    for (int64_t i = 0; i < set.size(); ++i) {
      const double highest =
          HighestOffer(Neighbors::ListOf(cell, i, state.list_length), request, set.weight(i));
      const double wanted =
          ascent.best[c][i] + request.step() * radii[c][i] * ascent.direction[c][i];
      ascent.offers[c][i] = std::clamp(wanted, 0.0, highest);
      total[0] += set.weight(i) * ascent.offers[c][i];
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
        const double offer = ascent.offers[c][i];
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
  StepOffers(shard, request, reply);
  const double unit = request.limit() * static_cast<double>(request.points()) * 0x1p-62;
  PerPoint<int64_t> totals = neighbors.MakePerPoint<int64_t>(state);
  neighbors.AddUp(shard, SpreadOffers(shard, unit), totals);
  for (size_t c = 0; c < totals.size(); ++c) {
    state.cells[c].keys.resize(totals[c].size());
    std::ranges::transform(totals[c], state.cells[c].keys.begin(), [&](int64_t units) {
      const double total = static_cast<double>(units) * unit;
      return total >= request.floor() ? total : kNoKey;
    });
  }
  ReportKeys(state, *reply.mutable_keys(), kFineBits);
  return absl::OkStatus();
}

// Returns how far each point opens, and adds to `excess` what totals pass the bin's lower edge by.
Vec<double> OpenLargest(const Cell& cell, const wire::Serve& request, double& excess) {
  Vec<double> openings(cell.keys.size());
  for (size_t i = 0; i < openings.size(); ++i) {
    if (std::isnan(cell.keys[i])) continue;
    const int32_t bin = BinOf(cell.keys[i], kFineBits);
    if (bin < request.bin()) continue;
    openings[i] = bin > request.bin() ? 1 : request.fraction();
    excess += cell.keys[i] - LowerEdge(request.bin(), kFineBits);
  }
  return openings;
}

absl::Status Serve(Shard& shard, const wire::Serve& request, wire::Serve::Reply& reply) {
  const State& state = shard.State<State>();
  const PerPoint<double>& radii = shard.State<Fractions>().radii;
  Ascent& ascent = shard.State<Ascent>();
  Vec<double> excesses(state.cells.size());
  PerPoint<double> own;
  for (size_t c = 0; c < state.cells.size(); ++c) {
    own.push_back(OpenLargest(state.cells[c], request, excesses[c]));
  }
  const Vec<double> openings = shard.State<Neighbors>().Fetch(shard, own);
  ReportEachCell(shard, 3, *reply.mutable_totals(), [&](Cell& cell, std::span<double> totals) {
    const int c = state.local[cell.id];
    const PointSet& set = cell.layer(wire::LAYER_POINTS);
    totals[0] = excesses[c];
    for (int64_t i = 0; i < set.size(); ++i) {
      const double offer = ascent.offers[c][i];
      const auto list = Neighbors::ListOf(cell, i, state.list_length);
      double slope = 1;
      for (const PackedNeighbor entry : list) {
        if (entry.squared() >= offer) break;
        slope -= openings[entry.id()];
      }
      // An offer at the end of its list cannot rise, so its slope must not shorten the others'
      // step.
      if (slope > 0 && offer == list.back().squared()) slope = 0;
      double& direction = ascent.direction[c][i];
      const double scale = set.weight(i) * radii[c][i];
      totals[2] += scale * direction * slope;
      direction += request.blend() * (slope - direction);
      totals[1] += scale * direction * direction;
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
