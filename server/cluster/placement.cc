#include "server/cluster/placement.h"

#include <algorithm>
#include <functional>

#include "absl/strings/str_cat.h"
#include "common/memory.h"

namespace shardmeans {
namespace {

std::string CountWorkers(int64_t count) {
  return absl::StrCat(count, count == 1 ? " worker" : " workers");
}

// Half of the spare room, or less if that leaves room for one more job of the same size.
int64_t Fair(int64_t room, int64_t least) {
  const int64_t spare = room - least;
  return spare < least ? least + spare / 2 : std::min(least + spare / 2, spare);
}

}  // namespace

std::optional<Placement> Place(std::vector<WorkerRoom> rooms, NeedOnWorkers need, Share share) {
  std::ranges::stable_sort(rooms, std::greater<>(), &WorkerRoom::free);
  Placement placement;
  int best = 0;
  double best_total = 0;
  int64_t useful = 0;  // What is ample for the largest set that fits.
  for (int count = static_cast<int>(rooms.size()); count > 0; --count) {
    const int64_t room = rooms[count - 1].free;
    const MemoryNeed needed = need(count);
    if (room < needed.least) continue;
    const int64_t ample = std::max(needed.ample, needed.least);
    if (best == 0) useful = ample;
    const double total = count * static_cast<double>(std::min(room, useful));
    if (best > 0 && total <= best_total) continue;
    best = count;
    best_total = total;
    placement.allotment = std::min(share == Share::kAll ? room : Fair(room, needed.least), ample);
  }
  if (best == 0) return std::nullopt;
  for (int rank = 0; rank < best; ++rank) placement.workers.push_back(rooms[rank].id);
  return placement;
}

std::vector<WorkerRoom> Narrow(std::vector<WorkerRoom> rooms, NeedOnWorkers need, int halvings) {
  std::ranges::stable_sort(rooms, std::greater<>(), &WorkerRoom::free);
  for (; halvings > 0 && rooms.size() > 1; --halvings) {
    const auto half = static_cast<int>(rooms.size() / 2);
    const MemoryNeed needed = need(half);
    if (rooms[half - 1].free < std::max(needed.ample, needed.least)) break;
    rooms.resize(half);
  }
  return rooms;
}

std::optional<std::string> Shortfall(std::vector<WorkerRoom> rooms, NeedOnWorkers need) {
  if (rooms.empty()) return "no workers are connected";
  for (WorkerRoom& room : rooms) room.free = room.budget;
  if (Place(rooms, need, Share::kAll)) return std::nullopt;

  const auto count = static_cast<int>(rooms.size());
  const auto [smallest, largest] = std::ranges::minmax(rooms, {}, &WorkerRoom::budget);
  std::string sentence = absl::StrCat("the job needs ", FormatBytes(need(count).least),
                                      " of memory on each of ", CountWorkers(count));
  for (int more = 1; more <= kMaxWorkers; ++more) {
    if (need(more).least > largest.budget) continue;
    absl::StrAppend(&sentence, ", or ", CountWorkers(more), " of ", FormatBytes(largest.budget));
    break;
  }
  absl::StrAppend(&sentence, "; the pool has ", CountWorkers(count), " of ");
  if (smallest.budget < largest.budget)
    absl::StrAppend(&sentence, FormatBytes(smallest.budget), " to ");
  return sentence + FormatBytes(largest.budget);
}

}  // namespace shardmeans
