// Which worker holds which cell. The result of a job never depends on it.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_CELLS_PLACEMENT_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_CELLS_PLACEMENT_H_

#include <vector>

#include "common/rows.h"

namespace shardmeans::tuned {

struct CellBurden {
  int pivot = 0;
  double bytes = 0;
  double work = 0;
};

// Returns each cell's worker. No worker gets more than its part of the bytes and one more cell.
// Within that, work is balanced, and near cells stay together so that halos travel less.
std::vector<int> PlaceCells(RowsView pivots, const std::vector<CellBurden>& cells, int workers);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_CELLS_PLACEMENT_H_
