// Finds the points in an HDF5 file. Errors and notes leave the file's name to the caller.
#ifndef SHARDMEANS_FORMATS_HDF5_HDF5_FILE_H_
#define SHARDMEANS_FORMATS_HDF5_HDF5_FILE_H_

#include <string>

#include "absl/status/statusor.h"
#include "formats/hdf5/handle.h"

namespace shardmeans {

struct Hdf5Choice {
  Hdf5Handle dataset;
  std::string name;
  std::string note;  // For the user; may be empty.
};

// Opens the array `name` of the file that is standard input. Without a name, that is "train" or
// the only array. Never follows a link to another file.
absl::StatusOr<Hdf5Choice> ChooseHdf5Array(std::string name);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_HDF5_HDF5_FILE_H_
