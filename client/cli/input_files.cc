#include "client/cli/input_files.h"

#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <functional>
#include <limits>
#include <map>
#include <mutex>
#include <set>

#include "common/memory.h"
#include "common/status.h"

namespace shardmeans::cli {
namespace {

// Twice the most that a reader looks at to choose columns.
constexpr int64_t kRecordedStart = 32 * kMiB;

// A pipe, and a copy of up to `limit` bytes that have come out of it.
class Recording {
 public:
  Recording(ByteStream pipe, InputFile copy, int64_t limit)
      : pipe_(std::move(pipe)), copy_(std::move(copy)), limit_(limit) {}

  const std::string& name() const { return copy_.name(); }
  bool whole() const { return recorded_ == taken_; }

  // As ByteSource::Read, for a reader that has had `offset` bytes.
  absl::StatusOr<int64_t> Read(int64_t offset, char* out, int64_t capacity) {
    if (offset < recorded_) {
      const int64_t bytes = std::min(capacity, recorded_ - offset);
      RETURN_IF_ERROR(copy_.ReadAt(offset, bytes, out));
      return bytes;
    }
    if (offset != taken_) return BadInput(name(), "cannot be read twice; save it to a file");
    ASSIGN_OR_RETURN(std::string_view bytes, pipe_.Peek(std::min(capacity, kMiB)));
    if (taken_ < limit_ && !bytes.empty()) {
      const ssize_t written = write(copy_.descriptor(), bytes.data(), bytes.size());
      if (written < 0) return SystemError(name(), "cannot be copied to the temporary folder");
      bytes = bytes.substr(0, written);
      recorded_ += written;
    }
    std::ranges::copy(bytes, out);
    pipe_.Skip(std::ssize(bytes));
    taken_ += std::ssize(bytes);
    return std::ssize(bytes);
  }

 private:
  ByteStream pipe_;
  InputFile copy_;
  int64_t limit_;
  int64_t taken_ = 0;
  int64_t recorded_ = 0;
};

class Playback : public ByteSource {
 public:
  explicit Playback(std::shared_ptr<Recording> recording) : recording_(std::move(recording)) {}

  absl::StatusOr<int64_t> Read(char* out, int64_t capacity) override {
    ASSIGN_OR_RETURN(const int64_t bytes, recording_->Read(offset_, out, capacity));
    offset_ += bytes;
    return bytes;
  }

 private:
  std::shared_ptr<Recording> recording_;
  int64_t offset_ = 0;
};

// Differs after a write or a replacement, but not after a new link or new permissions.
std::string ContentStamp(const InputFile& file) {
  if (file.remote()) return file.stamp();
  struct stat facts = {};
  fstat(file.descriptor(), &facts);
  return absl::StrCat(facts.st_ino, " ", facts.st_size, " ", facts.st_mtim.tv_sec, ".",
                      facts.st_mtim.tv_nsec);
}

class OpenedFiles {
 public:
  OpenedFiles(const ReadOptions& options, Replay replay)
      : open_(options.open_file), replay_(replay) {}

  absl::StatusOr<ByteStream> Open(const std::string& path) {
    std::unique_lock lock(mutex_);
    if (!pipes_.contains(path)) {
      lock.unlock();  // Objects are opened side by side.
      ASSIGN_OR_RETURN(ByteStream stream, open_(path));
      lock.lock();
      if (stream.file()) {
        const std::string stamp = ContentStamp(*stream.file());
        if (stamps_.try_emplace(path, stamp).first->second == stamp) return stream;
        return BadInput(stream.name(), "has changed since it was read; run the command again");
      }
      if (!IsPipe(path)) return stream;
      ASSIGN_OR_RETURN(pipes_[path], Record(std::move(stream)));
    }
    const std::shared_ptr<Recording>& recording = pipes_[path];
    if (!recording || !recording->whole()) return BadInput(path, "cannot be read twice");
    return ByteStream(recording->name(), std::make_unique<Playback>(recording));
  }

 private:
  absl::StatusOr<std::shared_ptr<Recording>> Record(ByteStream pipe) const {
    if (replay_ == Replay::kAll) {
      ASSIGN_OR_RETURN(InputFile copy, CreateNamelessFile(pipe.name()));
      return std::make_shared<Recording>(std::move(pipe), std::move(copy),
                                         std::numeric_limits<int64_t>::max());
    }
    const int memory = memfd_create("shardmeans", MFD_CLOEXEC);
    if (memory < 0) return SystemError(pipe.name(), "cannot be read");
    InputFile copy(memory, pipe.name());
    return std::make_shared<Recording>(std::move(pipe), std::move(copy), kRecordedStart);
  }

  const decltype(ReadOptions::open_file) open_;
  const Replay replay_;
  std::mutex mutex_;
  std::map<std::string, std::string> stamps_;
  std::map<std::string, std::shared_ptr<Recording>> pipes_;
};

}  // namespace

bool IsPipe(const std::string& path) {
  std::error_code ignored;
  return path == "-" || std::filesystem::is_other(path, ignored);
}

ReadOptions Rereadable(ReadOptions options, Replay replay) {
  options.open_file =
      std::bind_front(&OpenedFiles::Open, std::make_shared<OpenedFiles>(options, replay));
  return options;
}

struct FileSet::Paths {
  std::mutex mutex;
  std::set<std::string> opened;
};

FileSet::FileSet() : paths_(std::make_shared<Paths>()) {}

ReadOptions FileSet::Adding(ReadOptions options) const {
  options.open_file = [paths = paths_, open = options.open_file](const std::string& path) {
    {
      const std::lock_guard lock(paths->mutex);
      paths->opened.insert(path);
    }
    return open(path);
  };
  return options;
}

ReadOptions FileSet::Only(ReadOptions options) const {
  options.open_file = [paths = paths_, open = options.open_file](
                          const std::string& path) -> absl::StatusOr<ByteStream> {
    if (const std::lock_guard lock(paths->mutex); !paths->opened.contains(path)) {
      return BadInput(path, "has appeared since the input was read; run the command again");
    }
    return open(path);
  };
  return options;
}

}  // namespace shardmeans::cli
