#include "server/plans/paper/fill.h"

#include <algorithm>

#include "server/plans/paper/collective.h"

namespace shardmeans::paper {
namespace {

// More batches come nearer to drawing one center at a time, and each takes two searches.
constexpr int kFillBatches = 8;

// A batch chooses among this many draws for each of its places, and among no fewer than the least.
// More draws miss fewer light groups, and make the search among them slower.
constexpr int64_t kDrawsPerPlace = 8;
constexpr int64_t kLeastDraws = 256;

absl::Status DrawClocks(Rounds& rounds, int batch) {
  Step::DrawClocks draw;
  draw.set_batch(batch);
  RETURN_IF_ERROR(RunStep(rounds, draw));
  return SortKeys(rounds, /*widest_step=*/1);
}

// Keeps the earliest draws, and times each again as if those before it were centers. Otherwise a
// batch would spend several places on one far group, and leave none for another.
absl::Status SpaceDraws(const Context& context, int64_t draws) {
  Step::PoseEarlierDraws pose;
  pose.set_draws(draws);
  RETURN_IF_ERROR(RunStep(context.rounds, pose));
  RETURN_IF_ERROR(context.primitives.FindNearest());
  RETURN_IF_ERROR(RunStep(context.rounds, Step::DelayClocks()));
  return SortKeys(context.rounds, /*widest_step=*/1);
}

absl::Status OpenEarliest(Rounds& rounds, int64_t places) {
  Step::OpenEarliest open;
  open.set_places(places);
  return RunStep(rounds, open);
}

}  // namespace

absl::Status FillByCost(const Context& context, int64_t spare) {
  Rounds& rounds = context.rounds;
  rounds.EnterPhase("fill", "adding centers up to k");
  RETURN_IF_ERROR(RunStep(rounds, Step::BeginFill()));
  for (int batch = 0; batch < kFillBatches; ++batch) {
    const int64_t places = spare / (kFillBatches - batch);
    RETURN_IF_ERROR(context.primitives.FindNearest());
    RETURN_IF_ERROR(DrawClocks(rounds, batch));
    RETURN_IF_ERROR(SpaceDraws(context, std::max(kDrawsPerPlace * places, kLeastDraws)));
    RETURN_IF_ERROR(OpenEarliest(rounds, places));
    spare -= places;
  }
  return absl::OkStatus();
}

absl::Status FillByWeight(Rounds& rounds, int64_t spare) {
  rounds.EnterPhase("fill", "adding centers up to k");
  RETURN_IF_ERROR(RunStep(rounds, Step::BeginFill()));
  RETURN_IF_ERROR(DrawClocks(rounds, /*batch=*/0));
  return OpenEarliest(rounds, spare);
}

}  // namespace shardmeans::paper
