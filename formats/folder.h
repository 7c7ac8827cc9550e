// The files that stand for a folder in a dataset.
#ifndef SHARDMEANS_FORMATS_FOLDER_H_
#define SHARDMEANS_FORMATS_FOLDER_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace shardmeans {

// Replaces each folder among `paths` with its data files, in byte order of their names, and adds
// notes on that order and on what is left out. Hidden files and those that start with "_", such as
// Spark's markers, do not count.
absl::StatusOr<std::vector<std::string>> ExpandFolders(const std::vector<std::string>& paths,
                                                       std::vector<std::string>& notes);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_FOLDER_H_
