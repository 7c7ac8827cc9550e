#include "client/cli/result_folder.h"

#include <sys/file.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <random>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "client/cli/names.h"
#include "common/status.h"
#include "formats/input_file.h"

namespace shardmeans::cli {
namespace {

namespace fs = std::filesystem;

constexpr char kFitFolder[] = "fit";

// Never INVALID_ARGUMENT or NOT_FOUND: by now the command line has been found good.
absl::Status WriteFailure(const fs::path& path, int error = errno) {
  return absl::InternalError(
      absl::StrCat("cannot write ", path.string(), ": ", std::strerror(error)));
}

absl::Status WriteText(const std::string& path, const std::string& text, const fs::path& name) {
  std::ofstream file(path, std::ios::binary);
  file << text;
  file.close();
  return file ? absl::OkStatus() : WriteFailure(name);
}

// Only what an earlier run says that it wrote is ever removed, and only from its folder. The
// report comes last.
std::vector<std::string> FilesOf(const SavedReport& saved, const std::string& report_name) {
  std::vector<std::string> names = saved.extras.files;
  std::erase_if(names, [](const std::string& name) {
    const std::string extension = fs::path(name).extension();
    return name.find('/') != std::string::npos || !(extension == ".npy" || extension == ".csv" ||
                                                    extension == ".parquet" || extension == ".svg");
  });
  names.push_back(report_name);
  return names;
}

// The files of the result in `folder`; with `kept_fit`, also those of the fit that it keeps. Each
// report comes before its files, which is the order in which to remove them.
std::vector<fs::path> EarlierFiles(const fs::path& folder, const std::string& report_name,
                                   bool kept_fit) {
  const SavedReport saved = ReadReport(folder / report_name).value_or(SavedReport());
  std::vector<fs::path> paths;
  for (const std::string& name : FilesOf(saved, report_name)) paths.push_back(folder / name);
  std::ranges::reverse(paths);
  if (const std::optional<fs::path> fit = KeptFit(folder, saved); fit && kept_fit) {
    std::ranges::copy(EarlierFiles(*fit, kReportFile, false), std::back_inserter(paths));
  }
  return paths;
}

// Gives the fit's files second names in the subfolder "fit", or in "fit-2" and so on where that
// would replace a file of the user's. Returns the subfolder's name.
absl::StatusOr<std::string> SetFitAside(const fs::path& folder, const SavedReport& fit) {
  std::error_code error;
  const auto exists = [&](const fs::path& path) {
    return fs::exists(fs::symlink_status(path, error));
  };
  std::vector<std::string> names = FilesOf(fit, kReportFile);
  std::erase_if(names, [&](const std::string& name) { return !exists(folder / name); });
  const auto is_free = [&](const fs::path& place) {
    if (!fs::is_directory(fs::symlink_status(place, error))) return !exists(place);
    return std::ranges::none_of(names, [&](const auto& name) { return exists(place / name); });
  };
  std::string subfolder = kFitFolder;
  for (int i = 2; !is_free(folder / subfolder); ++i) subfolder = absl::StrCat(kFitFolder, "-", i);
  const fs::path place = folder / subfolder;
  fs::create_directory(place, error);
  for (size_t i = 0; i < names.size() && !error; ++i) {
    fs::create_hard_link(folder / names[i], place / names[i], error);
    if (error) fs::copy_file(folder / names[i], place / names[i], error);
  }
  if (!error) return subfolder;
  for (const std::string& name : names) unlink((place / name).c_str());
  return WriteFailure(place, error.value());
}

// The subfolder that is to hold the fit which a prediction finds in `folder`, or none.
absl::StatusOr<std::string> KeepFit(const fs::path& folder) {
  const absl::StatusOr<SavedReport> earlier = ReadReport(folder / kReportFile);
  if (!earlier.ok()) return "";
  if (earlier->extras.task != v1::TASK_PREDICT) return SetFitAside(folder, *earlier);
  return KeptFit(folder, *earlier) ? earlier->extras.fit_folder : "";
}

std::vector<std::string> ResultFiles(OutputFormat format) {
  std::vector<std::string> names = {kCenterTableFile, kLabelTableFile, kCenterTreeFile,
                                    EstimatesTableName(format)};
  for (int kind = v1::Result::CENTERS; kind <= v1::Result::Kind_MAX; ++kind) {
    names.push_back(FileNameOf(static_cast<v1::Result::Kind>(kind), format));
  }
  return names;
}

}  // namespace

std::string FileNameOf(v1::Result::Kind kind, OutputFormat format) {
  return absl::StrCat(Word(kind), ".", ExtensionOf(format));
}

std::string EstimatesTableName(OutputFormat format) {
  return absl::StrCat("estimates.", ExtensionOf(format));
}

bool IsResultFile(const std::string& name) {
  return std::ranges::any_of(kOutputFormats, [&](OutputFormat format) {
    return std::ranges::count(ResultFiles(format), name) > 0;
  });
}

absl::Status CheckWritable(const fs::path& folder, const char* flag) {
  std::error_code error;
  fs::path existing = fs::absolute(folder, error);
  while (!fs::exists(existing, error) && existing.has_relative_path()) {
    existing = existing.parent_path();
  }
  if (!fs::is_directory(existing, error)) {
    return BadInput(existing, "this is not a folder; choose another ", flag);
  }
  if (access(existing.c_str(), W_OK | X_OK) != 0) {
    return BadInput(existing, "cannot write here (", std::strerror(errno), "); choose another ",
                    flag);
  }
  return absl::OkStatus();
}

std::optional<fs::path> KeptFit(const fs::path& folder, const SavedReport& saved) {
  const std::string& name = saved.extras.fit_folder;
  if (!name.starts_with(kFitFolder) || name.find('/') != std::string::npos) return std::nullopt;
  std::error_code ignored;
  if (!fs::is_directory(fs::symlink_status(folder / name, ignored))) return std::nullopt;
  return folder / name;
}

absl::Status ResultFolder::Check(const fs::path& folder, v1::Task task, OutputFormat format,
                                 const std::vector<std::string>& inputs) {
  RETURN_IF_ERROR(CheckWritable(folder, "--out"));
  std::vector<fs::path> paths = EarlierFiles(folder, kReportFile, task != v1::TASK_PREDICT);
  for (const std::string& name : ResultFiles(format)) paths.push_back(folder / name);
  std::error_code error;
  for (const fs::path& path : paths) {
    for (const std::string& input : inputs) {
      if (fs::equivalent(input, path, error)) {
        return BadInput(input, "the result could replace this input; choose another --out");
      }
    }
  }
  return absl::OkStatus();
}

ResultFolder::ResultFolder(fs::path folder, v1::Task task)
    : folder_(std::move(folder)),
      task_(task),
      report_name_(task == v1::TASK_ESTIMATE ? kEstimatesFile : kReportFile),
      remove_hidden_([this] {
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
  return WriteText(path, text, folder_ / name);
}

std::vector<std::string> ResultFolder::names() const {
  std::vector<std::string> names;
  for (const NewFile& file : files_) {
    if (!file.name.empty()) names.push_back(file.name);
  }
  return names;
}

absl::StatusOr<ReportExtras> ResultFolder::Commit(const v1::Report& report) {
  ReportExtras extras = {.task = task_, .files = names()};
  ASSIGN_OR_RETURN(const std::string report_path, Add(report_name_));
  const auto deferred = DeferInterrupts();
  // Two runs with one --out take turns.
  const client::Descriptor lock(open(folder_.c_str(), O_RDONLY | O_CLOEXEC));
  flock(lock.number(), LOCK_EX);
  // What can fail for want of space comes before anything earlier is touched.
  RETURN_IF_ERROR(NameFiles());
  const bool predicts = task_ == v1::TASK_PREDICT;
  if (predicts) {
    ASSIGN_OR_RETURN(extras.fit_folder, KeepFit(folder_));
  }
  RETURN_IF_ERROR(WriteText(report_path, ReportJson(report, extras), folder_ / report_name_));
  // The report goes first and comes last, so a folder that has one holds no mixture of results.
  for (const fs::path& path : EarlierFiles(folder_, report_name_, !predicts)) {
    unlink(path.c_str());
    if (path.parent_path() != (folder_ / report_name_).parent_path()) {
      rmdir(path.parent_path().c_str());  // Only when it is empty.
    }
  }
  for (const NewFile& file : files_) {
    if (!file.name.empty() && rename(file.hidden.c_str(), (folder_ / file.name).c_str()) != 0) {
      return WriteFailure(folder_ / file.name);
    }
  }
  return extras;
}

// Gives the new files their hidden names.
absl::Status ResultFolder::NameFiles() const {
  for (const NewFile& file : files_) {
    if (file.name.empty() || !file.unnamed.valid()) continue;
    const int linked =
        linkat(AT_FDCWD, file.path.c_str(), AT_FDCWD, file.hidden.c_str(), AT_SYMLINK_FOLLOW);
    if (linked != 0) return WriteFailure(folder_ / file.name);
  }
  return absl::OkStatus();
}

absl::Status ResultFolder::Explain(const absl::Status& status) const {
  if (status.ok()) return status;
  std::vector<std::pair<std::string, std::string>> renamings;
  renamings.reserve(files_.size());
  for (const NewFile& file : files_) renamings.emplace_back(file.path, folder_ / file.name);
  return {absl::IsInvalidArgument(status) ? status.code() : absl::StatusCode::kInternal,
          absl::StrReplaceAll(status.message(), renamings)};
}

}  // namespace shardmeans::cli
