// Lets a command read its input more than once, and be sure of the same bytes each time.
#ifndef SHARDMEANS_CLIENT_CLI_INPUT_FILES_H_
#define SHARDMEANS_CLIENT_CLI_INPUT_FILES_H_

#include "formats/point_reader.h"

namespace shardmeans::cli {

// Whether `path` may be readable only once: standard input, a pipe or a device.
bool IsPipe(const std::string& path);

// How much of a pipe is recorded as it is read.
enum class Replay {
  kStart,  // In memory: enough to open it again with another choice of columns.
  kAll,    // In the temporary folder.
};

// `options` with an `open_file` that starts a pipe or standard input over from its recording, and
// refuses a file that has changed since it was first opened. Copies share the recordings.
ReadOptions Rereadable(ReadOptions options, Replay replay);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_INPUT_FILES_H_
