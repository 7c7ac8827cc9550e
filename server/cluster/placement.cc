#include "server/cluster/placement.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/memory.h"

namespace shardmeans {
namespace {

std::string CountWorkers(int64_t count) {
  return absl::StrCat(count, count == 1 ? " worker" : " workers");
}

int64_t AmpleOf(const MemoryNeed& need) { return std::max(need.ample, need.least); }

// What a job gets of a room that holds at least what it needs. It never falls as the room grows.
int64_t Allotment(int64_t room, const MemoryNeed& need, Share share) {
  const int64_t spare = room - need.least;
  return std::min(need.least + (share == Share::kAll ? spare : spare / 2), AmpleOf(need));
}

std::optional<Placement> PlaceInMemory(std::vector<WorkerRoom> rooms, NeedOnWorkers need,
                                       Share share) {
  if (rooms.empty()) return std::nullopt;
  std::ranges::stable_sort(rooms, std::greater<>(), &WorkerRoom::free);
  const auto all = static_cast<int>(rooms.size());
  const double useful = all * static_cast<double>(AmpleOf(need(all)));
  Placement placement;
  int best = 0;
  double best_total = -1;
  for (int count = all; count > 0; --count) {
    const MemoryNeed needed = need(count);
    if (rooms[count - 1].free < needed.least) continue;
    const int64_t allotment = Allotment(rooms[count - 1].free, needed, share);
    const double total = std::min(count * static_cast<double>(allotment), useful);
    if (total <= best_total) continue;
    best = count;
    best_total = total;
    placement.allotment = allotment;
  }
  if (best == 0) return std::nullopt;
  for (int rank = 0; rank < best; ++rank) placement.workers.push_back(rooms[rank].id);
  return placement;
}

// Of the sets of workers with enough memory and scratch space, the one with the most memory.
std::optional<Placement> PlaceWithDisk(std::vector<WorkerRoom> rooms, NeedOnWorkers need) {
  std::ranges::stable_sort(rooms, std::greater<>(), &WorkerRoom::free);
  std::optional<Placement> best;
  double best_total = 0;
  for (int count = static_cast<int>(rooms.size()); count > 0; --count) {
    const MemoryNeed needed = need(count);
    if (needed.disk_bytes == 0) continue;
    Placement placement = {.scratch = needed.disk_bytes};
    for (const WorkerRoom& room : rooms) {
      if (std::ssize(placement.workers) == count || room.free < needed.least_with_disk) break;
      if (room.scratch_free < needed.disk_bytes) continue;
      placement.workers.push_back(room.id);
      placement.allotment = room.free;
    }
    const double total = count * static_cast<double>(placement.allotment);
    if (std::ssize(placement.workers) < count || total <= best_total) continue;
    best = std::move(placement);
    best_total = total;
  }
  return best;
}

std::vector<WorkerRoom> AsIfIdle(std::vector<WorkerRoom> rooms) {
  for (WorkerRoom& room : rooms) {
    room.free = room.budget;
    room.scratch_free = room.scratch_budget;
  }
  return rooms;
}

// "32 MiB", or "16 MiB to 32 MiB" if the rooms differ.
std::string SpanOf(const std::vector<WorkerRoom>& rooms, int64_t WorkerRoom::*field) {
  const auto [least, most] = std::ranges::minmax(rooms, {}, field);
  const std::string largest = FormatBytes(most.*field);
  return least.*field == most.*field ? largest : FormatBytes(least.*field) + " to " + largest;
}

}  // namespace

std::optional<Placement> Place(std::vector<WorkerRoom> rooms, NeedOnWorkers need, Share share) {
  if (std::optional<Placement> placement = PlaceInMemory(rooms, need, share)) {
    placement->scratch = need(static_cast<int>(placement->workers.size())).helpful_disk_bytes;
    for (const WorkerRoom& room : rooms) {
      if (std::ranges::count(placement->workers, room.id) == 0) continue;
      placement->scratch = std::min(placement->scratch, room.scratch_free);
    }
    return placement;
  }
  if (PlaceInMemory(AsIfIdle(rooms), need, share)) return std::nullopt;
  return PlaceWithDisk(std::move(rooms), need);
}

std::vector<WorkerRoom> Narrow(std::vector<WorkerRoom> rooms, NeedOnWorkers need, int halvings) {
  std::ranges::stable_sort(rooms, std::greater<>(), &WorkerRoom::free);
  for (; halvings > 0 && rooms.size() > 1; --halvings) {
    const auto half = static_cast<int>(rooms.size() / 2);
    if (rooms[half - 1].free < AmpleOf(need(half))) break;
    rooms.resize(half);
  }
  return rooms;
}

std::optional<std::string> Shortfall(std::vector<WorkerRoom> rooms, NeedOnWorkers need) {
  if (rooms.empty()) return "no workers are connected";
  if (Place(AsIfIdle(rooms), need, Share::kAll)) return std::nullopt;

  const auto count = static_cast<int>(rooms.size());
  const WorkerRoom largest = std::ranges::max(rooms, {}, &WorkerRoom::budget);
  const MemoryNeed needed = need(count);
  std::string sentence = absl::StrCat("the job needs ", FormatBytes(needed.least),
                                      " of memory on each of ", CountWorkers(count));
  for (int more = 1; more <= kMaxWorkers; ++more) {
    if (need(more).least > largest.budget) continue;
    absl::StrAppend(&sentence, ", or ", CountWorkers(more), " of ", FormatBytes(largest.budget));
    break;
  }
  const std::string pool = absl::StrCat("; the pool has ", CountWorkers(count), " of ",
                                        SpanOf(rooms, &WorkerRoom::budget));
  if (needed.disk_bytes == 0 || needed.least_with_disk >= needed.least) return sentence + pool;
  const bool has_disks =
      std::ranges::max(rooms, {}, &WorkerRoom::scratch_budget).scratch_budget > 0;
  return absl::StrCat(
      sentence, ", or ", FormatBytes(needed.least_with_disk), " of memory and ",
      FormatBytes(needed.disk_bytes), " of scratch space on each of ", CountWorkers(count), pool,
      has_disks ? " with " + SpanOf(rooms, &WorkerRoom::scratch_budget) + " of scratch space"
                : " without scratch space (--scratch-dir)");
}

}  // namespace shardmeans
