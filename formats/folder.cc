#include "formats/folder.h"

#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <utility>

#include "absl/strings/match.h"
#include "common/status.h"
#include "formats/format.h"
#include "formats/parallel.h"
#include "formats/s3/objects.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

// Far more than any table has; it ends a circle of links.
constexpr int kDeepestPartition = 12;

std::string Below(const std::string& folder, const std::string& name) {
  return absl::StrCat(folder, folder.ends_with('/') ? "" : "/", name);
}

bool IsPartition(const FolderEntry& entry) {
  return entry.kind == FolderEntry::kFolder && entry.name.find('=', 1) != std::string::npos;
}

// Adds the entries that count, with `prefix` before their names.
void AddVisible(const std::string& prefix, std::vector<FolderEntry> found,
                std::vector<FolderEntry>& entries) {
  for (FolderEntry& entry : found) {
    if (entry.name.empty() || entry.name[0] == '.' || (entry.name[0] == '_' && !IsPartition(entry)))
      continue;
    const bool document = absl::StartsWithIgnoreCase(entry.name, "readme") ||
                          absl::StartsWithIgnoreCase(entry.name, "license");
    // From here on, every entry that is called a folder is a partition.
    if (entry.kind == FolderEntry::kFile ? document : !IsPartition(entry))
      entry.kind = FolderEntry::kOther;
    entry.name.insert(0, prefix);
    entries.push_back(std::move(entry));
  }
}

int RankOf(const FolderEntry& file) { return DataRank(file.name.substr(file.name.rfind('/') + 1)); }

// Nothing if there are no files.
std::optional<int> LowestRank(const std::vector<FolderEntry>& entries) {
  std::optional<int> rank;
  for (const FolderEntry& entry : entries) {
    if (entry.kind == FolderEntry::kFile)
      rank = std::min(rank.value_or(kUnknownDataRank), RankOf(entry));
  }
  return rank;
}

// Whether release 0.1 read these files at a folder's top, so that its partitions must stay left
// out. Files without a known extension, such as "part-00000", count if there are no others.
bool HasOlderData(const std::vector<FolderEntry>& top) {
  constexpr std::array kDescriptions = {"json", "md", "yaml", "yml"};
  const std::optional<int> rank = LowestRank(top);
  return rank == 0 ||
         (rank == kUnknownDataRank && std::ranges::any_of(top, [&](const FolderEntry& entry) {
            return entry.kind == FolderEntry::kFile &&
                   std::ranges::count(kDescriptions, ExtensionOf(entry.name)) == 0;
          }));
}

// Replaces the partitions among `entries` with what is in them, a level at a time.
absl::Status EnterPartitions(const std::string& folder, const FolderLister& list,
                             std::vector<FolderEntry>& entries) {
  for (int depth = 0; depth <= kDeepestPartition; ++depth) {
    const auto rest = std::partition(entries.begin(), entries.end(), [](const FolderEntry& entry) {
      return entry.kind != FolderEntry::kFolder;
    });
    const std::vector<FolderEntry> partitions(rest, entries.end());
    if (partitions.empty()) return absl::OkStatus();
    entries.erase(rest, entries.end());
    std::vector<std::vector<FolderEntry>> found(partitions.size());
    RETURN_IF_ERROR(ForEachInParallel(partitions.size(), [&](size_t i) -> absl::Status {
      const std::string path = Below(folder, partitions[i].name + "/");
      ASSIGN_OR_RETURN(Listing listing, list(path));
      if (!listing) return BadInput(path, "cannot be listed");
      found[i] = *std::move(listing);
      return absl::OkStatus();
    }));
    for (size_t i = 0; i < found.size(); ++i)
      AddVisible(partitions[i].name + "/", std::move(found[i]), entries);
  }
  return BadInput(folder, "has key=value folders more than ", kDeepestPartition,
                  " deep; look for a link that leads in a circle");
}

absl::Status AddFolder(const std::string& folder, std::vector<FolderEntry> top,
                       const FolderLister& list, std::vector<ListedFile>& files,
                       std::vector<std::string>& notes) {
  std::vector<FolderEntry> entries;
  AddVisible("", std::move(top), entries);
  if (!HasOlderData(entries)) RETURN_IF_ERROR(EnterPartitions(folder, list, entries));
  std::ranges::sort(entries, {}, &FolderEntry::name);
  const std::optional<int> rank = LowestRank(entries);
  std::vector<std::string> taken;
  std::vector<std::string> left_out;
  for (const FolderEntry& entry : entries) {
    const bool data = entry.kind == FolderEntry::kFile && RankOf(entry) == rank;
    (data ? taken : left_out).push_back(Quote(entry.name));
    if (data) files.push_back({Below(folder, entry.name), entry.stamp});
  }
  if (taken.empty()) {
    return BadInput(folder,
                    "the folder is empty, or has no data files at its top or in key=value folders",
                    left_out.empty() ? "" : "; it has ", ListBriefly(left_out));
  }
  notes.push_back(absl::StrCat(folder, ": read in this order: ", ListBriefly(taken), "."));
  if (!left_out.empty()) {
    notes.push_back(absl::StrCat(folder, ": left out as not data: ", ListBriefly(left_out), "."));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Listing> ListFolder(const std::string& path) {
  namespace fs = std::filesystem;
  if (IsObjectUrl(path)) return s3::ListPrefix(path);
  std::error_code error;
  if (path == "-" || !fs::is_directory(path, error)) return std::nullopt;
  std::vector<FolderEntry> entries;
  for (fs::directory_iterator found(path, error), end; !error && found != end;
       found.increment(error)) {
    FolderEntry& entry = entries.emplace_back(FolderEntry{found->path().filename()});
    struct stat facts = {};
    if (stat(found->path().c_str(), &facts) != 0) continue;
    if (S_ISDIR(facts.st_mode)) entry.kind = FolderEntry::kFolder;
    if (S_ISREG(facts.st_mode)) entry.kind = FolderEntry::kFile;
    entry.stamp = FileStamp(facts);
  }
  if (error) return BadInput(path, "cannot be listed: ", error.message());
  return entries;
}

absl::StatusOr<std::vector<ListedFile>> ExpandFolders(const std::vector<std::string>& paths,
                                                      const FolderLister& list,
                                                      std::vector<std::string>& notes) {
  std::vector<Listing> listings(paths.size());
  RETURN_IF_ERROR(ForEachInParallel(paths.size(), [&](size_t i) -> absl::Status {
    ASSIGN_OR_RETURN(listings[i], list(paths[i]));
    return absl::OkStatus();
  }));
  std::vector<ListedFile> files;
  for (size_t i = 0; i < paths.size(); ++i) {
    if (Listing& listing = listings[i]; listing) {
      RETURN_IF_ERROR(AddFolder(paths[i], *std::move(listing), list, files, notes));
    } else {
      files.push_back({paths[i]});
    }
  }
  return files;
}

}  // namespace shardmeans
