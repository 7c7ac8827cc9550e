// The choice of one array in a file that holds several.
#ifndef SHARDMEANS_FORMATS_ARRAYS_NAMED_ARRAYS_H_
#define SHARDMEANS_FORMATS_ARRAYS_NAMED_ARRAYS_H_

#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"

namespace shardmeans {

// The position in `names` of `wanted`. If that is empty, of the only array, or else, with a note,
// of "train" or of the only one that has two axes or more.
absl::StatusOr<int> ChooseArray(const std::string& file, const std::vector<std::string>& names,
                                const std::string& wanted, absl::FunctionRef<bool(int)> is_matrix,
                                std::vector<std::string>& notes);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_ARRAYS_NAMED_ARRAYS_H_
