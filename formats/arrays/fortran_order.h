// Reads an array that is stored column by column as if it were stored row by row.
#ifndef SHARDMEANS_FORMATS_ARRAYS_FORTRAN_ORDER_H_
#define SHARDMEANS_FORMATS_ARRAYS_FORTRAN_ORDER_H_

#include "absl/status/statusor.h"
#include "formats/byte_stream.h"
#include "formats/layout.h"

namespace shardmeans {

// The stored rows of the array in `stream`, without its header, and with the axes after the first
// flattened in C order. A pipe or a compressed file is first copied to a temporary file.
absl::StatusOr<ByteStream> TransposeToRows(ByteStream stream, Layout layout);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_ARRAYS_FORTRAN_ORDER_H_
