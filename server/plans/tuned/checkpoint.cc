#include "server/plans/tuned/checkpoint.h"

#include <algorithm>
#include <utility>

#include "common/checksum.h"
#include "shardmeans/cluster/v1/checkpoint.pb.h"

namespace shardmeans::tuned {
namespace {

// Which of the phases before `next` must run again for the job to go on there. Nothing if that is
// impossible, since some state came from centers that have changed since, or if it would spare
// none.
std::optional<std::vector<bool>> PhasesToRepeat(const std::vector<Phase>& phases, int next) {
  States needed;
  const auto pass_back = [&](const Phase& phase) {
    for (const State state : phase.leaves) needed.erase(state);
    needed.insert(phase.needs.begin(), phase.needs.end());
  };
  for (int i = static_cast<int>(phases.size()) - 1; i >= next; --i) pass_back(phases[i]);
  needed.erase(State::kCenters);
  std::vector<bool> repeat(next);
  for (int i = next - 1; i >= 0; --i) {
    repeat[i] =
        std::ranges::any_of(phases[i].leaves, [&](State state) { return needed.contains(state); });
    if (!repeat[i]) continue;
    if (phases[i].leaves.contains(State::kCenters)) return std::nullopt;
    pass_back(phases[i]);
  }
  if (std::count(repeat.begin(), repeat.end(), false) == 0) return std::nullopt;
  return repeat;
}

// Another kind of processor rounds differently, and so makes other cells.
uint64_t GroundOf(Context& context) {
  uint64_t sum = 0;
  const auto add = [&](const auto& values) {
    sum = Checksum({reinterpret_cast<const char*>(values.data()), std::span(values).size_bytes()},
                   sum);
  };
  add(context.cell_costs);
  add(context.sizes(wire::LAYER_POINTS));
  add(context.sizes(wire::LAYER_SUMMARY));
  return sum;
}

// This and the next must name the same fields.
void NoteContext(const Context& context, wire::Checkpoint& note) {
  note.set_k(context.k);
  note.set_draws(context.draws);
  note.mutable_centers()->Assign(context.centers.begin(), context.centers.end());
  note.set_ids_are_numbers(context.ids_are_numbers);
  note.mutable_estimates()->insert(context.estimates.begin(), context.estimates.end());
  if (context.start_cost) note.set_start_cost(*context.start_cost);
}

void RestoreContext(const wire::Checkpoint& note, Context& context) {
  context.k = note.k();
  context.draws = note.draws();
  context.centers.assign(note.centers().begin(), note.centers().end());
  context.ids_are_numbers = note.ids_are_numbers();
  context.estimates = {note.estimates().begin(), note.estimates().end()};
  if (note.has_start_cost()) context.start_cost = note.start_cost();
}

// Has the workers write their state, and describes it in the note. Returns its size.
absl::StatusOr<int64_t> WriteBlobs(Context& context, bool shortlists, wire::Checkpoint& note) {
  wire::MeasureCheckpoint measure;
  measure.set_shortlists(shortlists);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(measure));
  *note.mutable_parts() = replies.front().parts();
  // Each worker's blobs lie side by side, so that it writes one long run.
  int64_t size = 0;
  for (const wire::MeasureCheckpoint::Reply& reply : replies) {
    for (const wire::Checkpoint::Blob& blob : reply.blobs()) {
      (*note.add_blobs() = blob).set_offset(size);
      for (const int64_t bytes : blob.sizes()) size += bytes;
    }
  }
  std::sort(note.mutable_blobs()->pointer_begin(), note.mutable_blobs()->pointer_end(),
            [](const auto* a, const auto* b) { return a->cell() < b->cell(); });
  wire::WriteCheckpoint write;
  *write.mutable_parts() = note.parts();
  for (const wire::Checkpoint::Blob& blob : note.blobs()) write.add_offsets(blob.offset());
  RETURN_IF_ERROR(context.rounds.Run(write).status());
  return size;
}

absl::Status SaveIfDue(Context& context, wire::Checkpoint note, bool shortlists) {
  Checkpoints& checkpoints = *context.rounds.checkpoints();
  if (!checkpoints.Begin()) return absl::OkStatus();
  return context.rounds.SaveAside([&]() -> absl::Status {
    note.set_widened(context.spec.widened);
    note.set_ground(GroundOf(context));
    note.set_report(context.rounds.report().SerializeAsString());
    NoteContext(context, note);
    int64_t size = 0;
    if (context.held.contains(State::kCenters)) {
      ASSIGN_OR_RETURN(size, WriteBlobs(context, shortlists, note));
    }
    checkpoints.Commit(note.SerializeAsString(), size);
    return absl::OkStatus();
  });
}

// Returns whether they were intact. If not, the workers are as they were before.
absl::StatusOr<bool> LoadBlobs(Context& context, const wire::Checkpoint& note) {
  context.rounds.EnterPhase("resume", "loading a checkpoint");
  wire::LoadCheckpoint load;
  *load.mutable_parts() = note.parts();
  *load.mutable_blobs() = note.blobs();
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(load));
  if (std::ranges::none_of(replies, &wire::LoadCheckpoint::Reply::damaged)) {
    context.held.insert(State::kCenters);
    return true;
  }
  RETURN_IF_ERROR(context.Drop(wire::Drop::PART_CENTERS));
  RETURN_IF_ERROR(context.Drop(wire::Drop::PART_SAVED_CENTERS));
  return false;
}

// Brings the job to where its checkpoint was saved, and returns the index of the next phase. It can
// judge a checkpoint only after the first phases, so if it rejects one, the job goes on from those.
absl::StatusOr<int> Resume(Context& context, const std::vector<Phase>& phases) {
  Checkpoints& checkpoints = *context.rounds.checkpoints();
  const std::optional<std::string> text = checkpoints.Inherited();
  if (!text) return 0;
  int next = 0;
  const auto reject = [&](const char* reason) {
    checkpoints.Reject(reason);
    return next;
  };
  wire::Checkpoint note;
  v1::Report earlier;
  std::optional<std::vector<bool>> repeat;
  if (note.ParseFromString(*text) && earlier.ParseFromString(note.report()) && note.phase() >= 0 &&
      note.phase() < std::ssize(phases)) {
    repeat = PhasesToRepeat(phases, note.phase());
  }
  if (!repeat) return reject("it is not of this job's phases");
  if (note.widened() != context.spec.widened) return reject("the job starts over in float64");

  for (; (*repeat)[next]; ++next) RETURN_IF_ERROR(RunPhase(context, phases[next]));
  if (note.ground() != GroundOf(context)) {
    return reject("these workers made other cells, as another kind of processor does");
  }
  if (!note.blobs().empty()) {
    ASSIGN_OR_RETURN(const bool intact, LoadBlobs(context, note));
    if (!intact) return reject("it is damaged");
  }
  RestoreContext(note, context);
  for (; next < note.phase(); ++next) {
    if ((*repeat)[next]) RETURN_IF_ERROR(RunPhase(context, phases[next]));
  }
  context.rounds.Inherit(earlier);
  if (note.has_loop()) {
    const wire::Checkpoint::Loop& loop = note.loop();
    context.resumed_loop = {loop.turn(),
                            loop.cost(),
                            loop.stride(),
                            {loop.passes(), loop.copies(), loop.last_copies()}};
  }
  return next;
}

}  // namespace

absl::Status RunPhasesResumably(Context& context, const std::vector<Phase>& phases) {
  if (context.rounds.checkpoints() == nullptr) return RunPhases(context, phases);
  ASSIGN_OR_RETURN(const int first, Resume(context, phases));
  int64_t rounds_at_chance = context.rounds.report().rounds();
  for (int i = first; i < std::ssize(phases); ++i) {
    context.resumable_phase = PhasesToRepeat(phases, i) ? std::optional(i) : std::nullopt;
    // A checkpoint counts as progress, so there must have been some.
    if (context.resumable_phase && context.rounds.report().rounds() > rounds_at_chance) {
      rounds_at_chance = context.rounds.report().rounds();
      wire::Checkpoint note;
      note.set_phase(i);
      RETURN_IF_ERROR(SaveIfDue(context, std::move(note), /*shortlists=*/false));
    }
    RETURN_IF_ERROR(RunPhase(context, phases[i]));
  }
  return absl::OkStatus();
}

bool InheritsWidened(Checkpoints& checkpoints) {
  wire::Checkpoint note;
  return note.ParseFromString(checkpoints.Inherited().value_or("")) && note.widened();
}

absl::Status EndTurn(Context& context, const Loop& next, bool shortlists) {
  if (!context.resumable_phase) return absl::OkStatus();
  wire::Checkpoint note;
  note.set_phase(*context.resumable_phase);
  note.mutable_loop()->set_turn(next.turn);
  note.mutable_loop()->set_cost(next.cost);
  note.mutable_loop()->set_stride(next.stride);
  note.mutable_loop()->set_passes(next.pace.passes);
  note.mutable_loop()->set_copies(next.pace.copies);
  note.mutable_loop()->set_last_copies(next.pace.last_copies);
  return SaveIfDue(context, std::move(note), shortlists);
}

std::optional<Loop> TakeResumedLoop(Context& context) {
  return std::exchange(context.resumed_loop, std::nullopt);
}

}  // namespace shardmeans::tuned
