// The steps that make the centers' ids 0, 1, 2 ... again, and change as few as they can. Strays and
// vacant ids are both counted in cell order, and the n-th stray gets the n-th vacant id.
#include <algorithm>

#include "worker/runtime/exchange.h"
#include "worker/steps/tuned/rounds/homes.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

struct Vacancy {
  uint32_t id;
  int32_t cell;   // Of the stray that gets it.
  int64_t stray;  // Among that cell's.
};

// A home's strays are its last centers.
int64_t FirstStray(const Home& home, int64_t centers) {
  return std::ranges::lower_bound(home.centers, centers, {}, &Center::id) - home.centers.begin();
}

Vec<uint32_t> VacantIds(const Cells& cells, const Cell& cell, const Home& home, int64_t centers) {
  Vec<uint32_t> vacant;
  for (uint32_t id = cell.id; id < centers; id += cells.count()) {
    if (home.IndexOf(id) < 0) vacant.push_back(id);
  }
  return vacant;
}

absl::Status CountStrays(Shard& shard, const wire::CountStrays& request,
                         wire::CountStrays::Reply& reply) {
  const Cells& cells = shard.Get<Cells>();
  const Centers& centers = shard.Get<Centers>();
  ReportEachCell(
      shard, 2, *reply.mutable_totals(), [&](const Cell& cell, std::span<double> counts) {
        const Home& home = centers[cell];
        counts[0] =
            static_cast<double>(home.positions.count() - FirstStray(home, request.centers()));
        counts[1] = static_cast<double>(VacantIds(cells, cell, home, request.centers()).size());
      });
  return absl::OkStatus();
}

absl::Status RenumberStrays(Shard& shard, const wire::RenumberStrays& request,
                            wire::RenumberStrays::Reply& reply) {
  const Cells& cells = shard.Get<Cells>();
  const Centers& centers = shard.Get<Centers>();
  PerCell<Vec<uint32_t>> ids(cells);
  for (const Cell& cell : cells.own) {
    for (const Center& center : centers[cell].centers) ids[cell].push_back(center.id);
  }
  {
    Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
      const auto vacancy = records.Read<Vacancy>();
      const Cell& cell = cells.Own(vacancy.cell);
      ids[cell][FirstStray(centers[cell], request.centers()) + vacancy.stray] = vacancy.id;
    });
    const auto& earlier = request.earlier_strays();
    for (const Cell& cell : cells.own) {
      int64_t turn = request.earlier_vacancies(cell.id);
      for (const uint32_t id : VacantIds(cells, cell, centers[cell], request.centers())) {
        const auto to = static_cast<int32_t>(
            std::upper_bound(earlier.begin(), earlier.end(), turn) - earlier.begin() - 1);
        exchange.Send(cells.owners[to], Vacancy{id, to, turn++ - earlier[to]});
      }
    }
    exchange.Finish();
  }
  ChangeIds(shard, ids, *reply.mutable_totals());
  return absl::OkStatus();
}

}  // namespace

void AddRenumberSteps(Steps& steps) {
  steps.Add(CountStrays);
  steps.Add(RenumberStrays);
}

}  // namespace shardmeans::tuned
