// Reads HDF5 through the program shardmeans-hdf5. The HDF5 library loads some thirty others, is
// not safe on damaged files, and is not thread-safe, so no other program of ours links it.
//
// The helper takes the file as standard input and the name of an array, which may be empty, as its
// argument. It writes one line, which is kHdf5Failure and the reason or else a note (which may be
// empty), and then the array as .npy.
#ifndef SHARDMEANS_FORMATS_ARRAYS_HDF5_H_
#define SHARDMEANS_FORMATS_ARRAYS_HDF5_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "formats/byte_stream.h"
#include "formats/point_reader.h"

namespace shardmeans {

inline constexpr char kHdf5Failure = '!';

// Without a name, reads "train", as ann-benchmarks calls its points, or the file's only array.
// The helper is looked for beside the running program, and then on the PATH.
absl::StatusOr<std::unique_ptr<PointReader>> ReadHdf5(ByteStream stream, const std::string& array,
                                                      const ReadOptions& options);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_ARRAYS_HDF5_H_
