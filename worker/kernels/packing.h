// The loops for common/lattice.h. They give the same bytes with any vector instructions.
#ifndef SHARDMEANS_WORKER_KERNELS_PACKING_H_
#define SHARDMEANS_WORKER_KERNELS_PACKING_H_

#include "common/lattice.h"

namespace shardmeans {

// Moves a row to the nearest point of a lattice. A step of 0 leaves it. Any other is from StepFor.
void RoundToLattice(RowFormat format, double step, char* row);

// Writes `row` to `out` in the fewest bytes that hold it exactly, which are at most its own. `out`
// need not be aligned.
Packing PackRow(RowFormat format, const char* row, const char* origin, char* out);

// Gives back the row, bit for bit.
void UnpackRow(RowFormat format, Packing packing, const char* packed, const char* origin,
               char* row);

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_KERNELS_PACKING_H_
