// The steps that find the centers with the most and the least load, and split the former.
#include <algorithm>
#include <cmath>

#include "common/random.h"
#include "worker/kernels/arithmetic.h"
#include "worker/steps/tuned/rounds/homes.h"
#include "worker/steps/tuned/rounds/menus.h"
#include "worker/steps/tuned/state/keys.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {

namespace {

// Each half starts this part of the cluster's radius from its middle. Much more would lose points
// to the neighbors in many dimensions; much less, and the least toll would send all points to one
// half.
constexpr double kSplitRadius = 0.35;

absl::Status RankByLoad(Shard& shard, const wire::RankByLoad& request,
                        wire::RankByLoad::Reply& reply) {
  const tolls::Menus& menus = shard.Get<tolls::Menus>();
  const Input& input = shard.Get<Input>();
  Keys& keys = shard.Make<Keys>(shard);
  for (const Cell& cell : shard.Get<Cells>().own) {
    Vec<Key> own;
    for (const Center& center : shard.Get<Centers>()[cell].centers) {
      const tolls::Quote& quote = menus.QuoteOf(center.id);
      const auto load = static_cast<double>(quote.load);
      if (request.above()) {
        const bool splits = load > request.bound() && (quote.mean_cost > 0 || request.spreadless());
        own.push_back(splits ? load : kNoKey);
      } else {
        const bool needed = input.IsFixed(center.id) ||
                            (request.most_loss() > 0 && load * quote.width > request.most_loss());
        own.push_back(load < request.bound() && !needed ? -load : kNoKey);
      }
    }
    keys.values[cell].Put(std::move(own));
  }
  ReportKeys(shard, *reply.mutable_keys());
  return absl::OkStatus();
}

// Moves `position` away from `toward` and `twin` toward it. A pivot serves as that: it lies in a
// direction in which the points vary, and the next passes turn the cut toward the widest one.
void PullApart(const Input& input, const char* toward, double distance, bool stays, char* position,
               char* twin) {
  const RowFormat format = input.format;
  const double apart = std::sqrt(SquaredDistance(format, position, toward));
  std::memcpy(twin, position, format.bytes());
  if (apart == 0 || distance == 0) return;
  for (int j = 0; j < format.dimensions; ++j) {
    const double middle = format.Get(position, j);
    const double step = (format.Get(toward, j) - middle) * std::min(distance / apart, 1.0);
    format.Set(twin, j, middle + step);
    if (!stays) format.Set(position, j, middle - step);
  }
  if (input.normalize) Normalize(format, twin);
  if (input.normalize && !stays) Normalize(format, position);
}

void SplitAt(const Shard& shard, const Cell& cell, std::span<const uint32_t> selected,
             Random random, Home& home) {
  const Cells& cells = shard.Get<Cells>();
  const Input& input = shard.Get<Input>();
  Rows twins(input.format, std::ssize(selected));
  Vec<Placed> placed;
  Vec<User> users;
  int64_t slot = 0;
  for (int64_t j = 0; j < twins.count(); ++j) {
    const uint32_t id = home.centers[selected[j]].id;
    const std::span own(std::ranges::lower_bound(home.users, id, {}, &User::center),
                        std::ranges::upper_bound(home.users, id, {}, &User::center));
    const int toward = own.empty() ? cell.id : own[random.Bits(id) % own.size()].cell;
    const double mean_cost = shard.Get<tolls::Menus>().QuoteOf(id).mean_cost;
    PullApart(input, cells.pivots[cells.cell_pivots[toward]],
              kSplitRadius * std::sqrt(input.objective.Squared(mean_cost)), input.IsFixed(id),
              home.positions[selected[j]], twins[j]);
    while (home.IndexOf(cells.IdOf(slot, cell.id)) >= 0) ++slot;
    const uint32_t twin = cells.IdOf(slot++, cell.id);
    placed.push_back({{.id = twin}, twins[j]});
    for (const User& user : own) users.push_back({twin, user.cell});
  }
  for (int64_t i = 0; i < home.positions.count(); ++i) {
    placed.push_back({home.centers[i], home.positions[i]});
  }
  home.users.insert(home.users.end(), users.begin(), users.end());
  std::ranges::sort(home.users);
  Rebuild(std::move(placed), home);
}

absl::Status SplitCenters(Shard& shard, const wire::SplitCenters& request,
                          wire::SplitCenters::Reply& reply) {
  Keys& keys = shard.Get<Keys>();
  const Random random = Random(shard.Get<Input>().seed, "split").Fork(request.draw());
  EditHomes(shard, *reply.mutable_totals(), [&](const Cell& cell, Home& home) {
    const Vec<uint32_t> selected = TakeSelected(keys, cell, request.selection());
    if (!selected.empty()) SplitAt(shard, cell, selected, random, home);
  });
  shard.Drop<Keys>();
  return absl::OkStatus();
}

}  // namespace

void AddSplitSteps(Steps& steps) {
  steps.Add(RankByLoad);
  steps.Add(SplitCenters);
}

}  // namespace shardmeans::tuned
