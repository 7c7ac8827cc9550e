// Search in any number of dimensions. A block of queries meets the targets a span at a time: first
// the bounds of all pairs within reach, then each query's selection from its bounds.
#ifndef SHARDMEANS_WORKER_KERNELS_PANEL_SEARCH_H_
#define SHARDMEANS_WORKER_KERNELS_PANEL_SEARCH_H_

#include <cstdint>

#include "common/rows.h"
#include "worker/kernels/lists.h"
#include "worker/kernels/panels.h"

namespace shardmeans {

void SearchPanels(const Panels& panels, RowsView queries, ShortList& list);
void SearchPanels(const Panels& panels, RowsView queries, LongList& list);

// The most counted memory that one search holds, with lists of up to this length.
int64_t PanelSearchBytes(RowFormat format, int64_t targets, int list_length);

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_KERNELS_PANEL_SEARCH_H_
