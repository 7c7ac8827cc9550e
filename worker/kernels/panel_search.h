// Search in any number of dimensions. A block of queries meets the targets a span at a time: first
// the bounds of all pairs within reach, then each query's selection from its bounds.
#ifndef SHARDMEANS_WORKER_KERNELS_PANEL_SEARCH_H_
#define SHARDMEANS_WORKER_KERNELS_PANEL_SEARCH_H_

#include <cstdint>

#include "common/rows.h"
#include "worker/kernels/lists.h"
#include "worker/kernels/panels.h"

namespace shardmeans {

// Searches the queries from `first` on, and returns where it stopped. With floats that is the end.
// With bytes it stops when the bounds leave so many distances to compute that floats would
// be faster.
int64_t SearchPanels(const Panels& panels, RowsView queries, int64_t first, ShortList& list);
int64_t SearchPanels(const Panels& panels, RowsView queries, int64_t first, LongList& list);

// The most counted memory that one search holds, with lists of up to this length.
int64_t PanelSearchBytes(RowFormat format, int64_t targets, int list_length);

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_KERNELS_PANEL_SEARCH_H_
