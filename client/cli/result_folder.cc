#include "client/cli/result_folder.h"

#include <sys/file.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <random>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "client/cli/json.h"
#include "client/cli/names.h"
#include "common/status.h"
#include "formats/input_file.h"

namespace shardmeans::cli {
namespace {

namespace fs = std::filesystem;

// Never INVALID_ARGUMENT or NOT_FOUND: by now the command line has been found good.
absl::Status WriteFailure(const fs::path& path, int error = errno) {
  return absl::InternalError(
      absl::StrCat("cannot write ", path.string(), ": ", std::strerror(error)));
}

// Only what an earlier run says that it wrote is ever removed, and only from this folder.
std::vector<std::string> EarlierFiles(const fs::path& report) {
  std::vector<std::string> names = ReadReport(report).value_or(SavedReport()).extras.files;
  std::erase_if(names, [](const std::string& name) {
    return name.find('/') != std::string::npos ||
           !(name.ends_with(".npy") || name.ends_with(".csv") || name.ends_with(".svg"));
  });
  return names;
}

absl::Status CheckWritable(const fs::path& folder) {
  std::error_code error;
  fs::path existing = fs::absolute(folder, error);
  while (!fs::exists(existing, error) && existing.has_relative_path()) {
    existing = existing.parent_path();
  }
  if (!fs::is_directory(existing, error)) {
    return BadInput(existing, "this is not a folder; choose another --out");
  }
  if (access(existing.c_str(), W_OK | X_OK) != 0) {
    return BadInput(existing, "cannot write here (", std::strerror(errno),
                    "); choose another --out");
  }
  return absl::OkStatus();
}

}  // namespace

std::string FileNameOf(v1::Result::Kind kind, OutputFormat format) {
  return Word(kind) + (format == OutputFormat::kCsv ? ".csv" : ".npy");
}

absl::Status ResultFolder::Check(const fs::path& folder, OutputFormat format,
                                 const std::vector<std::string>& inputs) {
  RETURN_IF_ERROR(CheckWritable(folder));
  std::vector<std::string> names = EarlierFiles(folder / kReportFile);
  names.emplace_back(kReportFile);
  for (int kind = v1::Result::CENTERS; kind <= v1::Result::Kind_MAX; ++kind) {
    names.push_back(FileNameOf(static_cast<v1::Result::Kind>(kind), format));
  }
  std::error_code error;
  for (const std::string& name : names) {
    for (const std::string& input : inputs) {
      if (fs::equivalent(input, folder / name, error)) {
        return BadInput(input, "the result could replace this input; choose another --out");
      }
    }
  }
  return absl::OkStatus();
}

ResultFolder::ResultFolder(fs::path folder, std::string report_name)
    : folder_(std::move(folder)), report_name_(std::move(report_name)), remove_hidden_([this] {
        for (const NewFile& file : files_) unlink(file.hidden.c_str());
      }) {}

absl::StatusOr<std::string> ResultFolder::Add(const std::string& name) {
  const auto deferred = DeferInterrupts();
  std::error_code error;
  fs::create_directories(folder_, error);
  if (error) return WriteFailure(folder_, error.value());
  if (!name.empty() && fs::is_directory(fs::symlink_status(folder_ / name, error))) {
    return WriteFailure(folder_ / name, EISDIR);
  }
  NewFile& file = files_.emplace_back();
  file.name = name;
  file.hidden = folder_ / absl::StrCat(".", name, ".", absl::Hex(std::random_device()()));
  file.unnamed = client::Descriptor(open(folder_.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0666));
  file.path =
      file.unnamed.valid() ? absl::StrCat("/proc/self/fd/", file.unnamed.number()) : file.hidden;
  return file.path;
}

absl::Status ResultFolder::AddText(const std::string& name, const std::string& text) {
  ASSIGN_OR_RETURN(const std::string path, Add(name));
  std::ofstream file(path, std::ios::binary);
  file << text;
  file.close();
  return file ? absl::OkStatus() : WriteFailure(folder_ / name);
}

std::vector<std::string> ResultFolder::names() const {
  std::vector<std::string> names;
  for (const NewFile& file : files_) {
    if (!file.name.empty()) names.push_back(file.name);
  }
  return names;
}

absl::Status ResultFolder::Commit(const std::string& report) {
  RETURN_IF_ERROR(AddText(report_name_, report));
  const auto deferred = DeferInterrupts();
  // Two runs with one --out take turns.
  const client::Descriptor lock(open(folder_.c_str(), O_RDONLY | O_CLOEXEC));
  flock(lock.number(), LOCK_EX);
  // What can fail for want of space comes before anything earlier is touched.
  for (const NewFile& file : files_) {
    if (file.name.empty() || !file.unnamed.valid()) continue;
    const int linked =
        linkat(AT_FDCWD, file.path.c_str(), AT_FDCWD, file.hidden.c_str(), AT_SYMLINK_FOLLOW);
    if (linked != 0) return WriteFailure(folder_ / file.name);
  }
  // The report goes first and comes last, so a folder that has one holds no mixture of results.
  const std::vector<std::string> earlier = EarlierFiles(folder_ / report_name_);
  unlink((folder_ / report_name_).c_str());
  for (const std::string& name : earlier) unlink((folder_ / name).c_str());
  for (const NewFile& file : files_) {
    if (!file.name.empty() && rename(file.hidden.c_str(), (folder_ / file.name).c_str()) != 0) {
      return WriteFailure(folder_ / file.name);
    }
  }
  return absl::OkStatus();
}

absl::Status ResultFolder::Explain(const absl::Status& status) const {
  if (status.ok()) return status;
  std::vector<std::pair<std::string, std::string>> renamings;
  renamings.reserve(files_.size());
  for (const NewFile& file : files_) renamings.emplace_back(file.path, folder_ / file.name);
  return absl::InternalError(absl::StrReplaceAll(status.message(), renamings));
}

}  // namespace shardmeans::cli
