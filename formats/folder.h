// The files that stand for a folder in a dataset. A prefix of an object store is a folder too.
#ifndef SHARDMEANS_FORMATS_FOLDER_H_
#define SHARDMEANS_FORMATS_FOLDER_H_

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace shardmeans {

struct FolderEntry {
  enum Kind { kFile, kFolder, kOther };

  std::string name;
  Kind kind = kOther;
  std::string stamp;  // As InputFile::stamp, or empty if only opening the file can tell.
};

// A folder's entries in any order, or nothing for a path that is not a folder.
using Listing = std::optional<std::vector<FolderEntry>>;
absl::StatusOr<Listing> ListFolder(const std::string& path);
// Thread-safe.
using FolderLister = std::function<absl::StatusOr<Listing>(const std::string& path)>;

struct ListedFile {
  std::string path;
  std::string stamp;  // As in FolderEntry. Empty for a path that was given.
};

// Replaces each folder among `paths` with its data files, in byte order of their paths, and adds
// notes on that order and on what is left out. Hidden files and those that start with "_", such as
// Spark's markers, do not count. Of its subfolders only partitions ("key=value") count, and not
// even those beside files that release 0.1 would read.
absl::StatusOr<std::vector<ListedFile>> ExpandFolders(const std::vector<std::string>& paths,
                                                      const FolderLister& list,
                                                      std::vector<std::string>& notes);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_FOLDER_H_
