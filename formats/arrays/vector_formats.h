// The headers of IDX (MNIST), of fvecs and its kin (TEXMEX), and of fbin and its kin (Big ANN).
// These functions consume nothing of their streams.
#ifndef SHARDMEANS_FORMATS_ARRAYS_VECTOR_FORMATS_H_
#define SHARDMEANS_FORMATS_ARRAYS_VECTOR_FORMATS_H_

#include <optional>
#include <string_view>

#include "absl/status/statusor.h"
#include "formats/byte_stream.h"
#include "formats/layout.h"

namespace shardmeans {

bool IsIdx(std::string_view start);
absl::StatusOr<Layout> PeekIdxHeader(ByteStream& stream);

struct VectorFormat {
  std::string_view extension;
  ValueType type;
  bool counted_rows;  // As in fvecs. Otherwise the file starts with its rows and dimensions.
};

std::optional<VectorFormat> VectorFormatOf(std::string_view extension);
absl::StatusOr<Layout> PeekVectorHeader(ByteStream& stream, const VectorFormat& format);

// Recognizes fvecs, ivecs or bvecs without an extension, as on standard input, by the count that
// starts each row. The layout has a note that says so.
absl::StatusOr<std::optional<Layout>> GuessVecsLayout(ByteStream& stream);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_ARRAYS_VECTOR_FORMATS_H_
