// Reads a file that picks some of a set of names, such as the sites of a matrix that stay open.
#ifndef SHARDMEANS_FORMATS_NAME_LIST_H_
#define SHARDMEANS_FORMATS_NAME_LIST_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "formats/byte_stream.h"

namespace shardmeans {

using NumbersByName = absl::flat_hash_map<std::string, int64_t>;

// The numbers of the names in a text file. It has a name on each line, or is a table of which one
// column has names: the one with the most that are `known`. It may have a header and comments. Any
// other line is an error, so that a misspelled name is never passed over.
absl::StatusOr<std::vector<int64_t>> ReadNameList(ByteStream text, const NumbersByName& known);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_NAME_LIST_H_
