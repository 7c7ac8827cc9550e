#include "formats/folder.h"

#include <algorithm>
#include <filesystem>

#include "absl/strings/match.h"
#include "common/status.h"
#include "formats/format.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

namespace fs = std::filesystem;

absl::StatusOr<std::vector<std::string>> VisibleNames(const std::string& folder) {
  std::vector<std::string> names;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    std::string name = entry->path().filename();
    if (name[0] != '.' && name[0] != '_') names.push_back(std::move(name));
  }
  if (error) return BadInput(folder, "cannot be listed: ", error.message());
  std::sort(names.begin(), names.end());
  return names;
}

bool MayHoldPoints(const fs::path& path) {
  std::error_code ignored;
  const std::string name = path.filename();
  return fs::is_regular_file(path, ignored) && !absl::StartsWithIgnoreCase(name, "readme") &&
         !absl::StartsWithIgnoreCase(name, "license");
}

absl::Status AddFolder(const std::string& folder, std::vector<std::string>& files,
                       std::vector<std::string>& notes) {
  ASSIGN_OR_RETURN(const std::vector<std::string> names, VisibleNames(folder));
  // Files without a known extension, such as "part-00000", count if there are no others.
  int rank = kUnknownDataRank;
  for (const std::string& name : names) {
    if (MayHoldPoints(fs::path(folder) / name)) rank = std::min(rank, DataRank(name));
  }
  std::vector<std::string> taken;
  std::vector<std::string> left_out;
  for (const std::string& name : names) {
    const fs::path path = fs::path(folder) / name;
    const bool data = MayHoldPoints(path) && DataRank(name) == rank;
    (data ? taken : left_out).push_back(Quote(name));
    if (data) files.push_back(path);
  }
  if (taken.empty())
    return BadInput(folder, "the folder is empty, or has no data files at its top");
  notes.push_back(absl::StrCat(folder, ": read in this order: ", ListBriefly(taken), "."));
  if (!left_out.empty()) {
    notes.push_back(absl::StrCat(folder, ": left out as not data: ", ListBriefly(left_out), "."));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::vector<std::string>> ExpandFolders(const std::vector<std::string>& paths,
                                                       std::vector<std::string>& notes) {
  std::vector<std::string> files;
  for (const std::string& path : paths) {
    std::error_code ignored;
    if (path != "-" && fs::is_directory(path, ignored)) {
      RETURN_IF_ERROR(AddFolder(path, files, notes));
    } else {
      files.push_back(path);
    }
  }
  return files;
}

}  // namespace shardmeans
