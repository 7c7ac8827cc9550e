// Streams the rows of a binary array.
#ifndef SHARDMEANS_FORMATS_ARRAYS_ARRAY_READER_H_
#define SHARDMEANS_FORMATS_ARRAYS_ARRAY_READER_H_

#include <memory>

#include "absl/status/statusor.h"
#include "formats/byte_stream.h"
#include "formats/layout.h"
#include "formats/point_reader.h"

namespace shardmeans {

// Fails if the header that gave `layout` counts no row: with NoRows, unless data follows all the
// same, as it does where a writer was stopped before it could count.
absl::Status RequireRows(ByteStream& stream, const Layout& layout);

// `stream` stands at the start of the file whose header gave `layout`.
absl::StatusOr<std::unique_ptr<PointReader>> ReadArray(ByteStream stream, Layout layout,
                                                       const ReadOptions& options);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_ARRAYS_ARRAY_READER_H_
