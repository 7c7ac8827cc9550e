// Lets a command read its input more than once, and be sure of the same bytes each time.
#ifndef SHARDMEANS_CLIENT_CLI_INPUT_FILES_H_
#define SHARDMEANS_CLIENT_CLI_INPUT_FILES_H_

#include <memory>
#include <string>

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

// The paths that one reading has opened, to hold a later reading to them. A folder that is written
// anew can have as many rows as before, in another order and under other names.
class FileSet {
 public:
  FileSet();

  // `options` with an `open_file` that adds each path to the set.
  ReadOptions Adding(ReadOptions options) const;
  // `options` with an `open_file` that refuses a path which is not in the set.
  ReadOptions Only(ReadOptions options) const;

 private:
  struct Paths;
  std::shared_ptr<Paths> paths_;
};

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_INPUT_FILES_H_
