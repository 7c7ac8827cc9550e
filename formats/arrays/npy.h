// The header of NumPy's .npy format, versions 1 to 3.
#ifndef SHARDMEANS_FORMATS_ARRAYS_NPY_H_
#define SHARDMEANS_FORMATS_ARRAYS_NPY_H_

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "formats/byte_stream.h"
#include "formats/layout.h"

namespace shardmeans {

inline constexpr std::string_view kNpySignature = "\x93NUMPY";

// Consumes nothing of `stream`.
absl::StatusOr<Layout> PeekNpyHeader(ByteStream& stream);

// The header of a little-endian array. For one or two axes it always has the same
// length, so a writer can replace it once it has counted the rows.
std::string NpyHeader(ValueType type, std::span<const int64_t> axes, bool fortran_order = false);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_ARRAYS_NPY_H_
