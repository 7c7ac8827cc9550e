#include "server/jobs/job_checkpoints.h"

#include <cstring>
#include <filesystem>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/checksum.h"
#include "common/daemon/log.h"
#include "common/status.h"

namespace shardmeans {
namespace {

// The end of a checkpoint's file. It describes the version and the note, which lie before it.
struct CheckpointFooter {
  uint64_t size = 0;
  uint64_t checksum = 0;
};

// No note is nearly this long, so a damaged footer cannot ask for all memory.
constexpr uint64_t kLongestNote = 1 << 30;

}  // namespace

JobCheckpoints::JobCheckpoints(Store& store, std::string job, std::string version,
                               CheckpointPace pace)
    : store_(store),
      job_(std::move(job)),
      version_(std::move(version)),
      path_(store.PathOf(job_, kCheckpointRole)),
      pace_(pace) {}

std::optional<std::string> JobCheckpoints::Inherited() {
  if (std::error_code error; !std::filesystem::exists(path_, error)) return std::nullopt;
  absl::StatusOr<std::string> note = ReadNote();
  if (note.ok()) return *std::move(note);
  Reject(std::string{note.status().message()});
  return std::nullopt;
}

absl::StatusOr<std::string> JobCheckpoints::ReadNote() {
  std::unique_lock lock(mutex_);
  inherited_ = std::ifstream(path_, std::ios::binary | std::ios::ate);
  if (!inherited_) return DiskError("read", path_);
  const int64_t end = inherited_.tellg() - std::streamoff{sizeof(CheckpointFooter)};
  lock.unlock();

  const absl::Status damaged = absl::DataLossError("it is damaged");
  CheckpointFooter footer;
  const std::string last = Read(end, sizeof(footer));
  if (last.size() < sizeof(footer)) return damaged;
  std::memcpy(&footer, last.data(), sizeof(footer));
  if (footer.size > std::min<uint64_t>(end, kLongestNote)) return damaged;
  const auto size = static_cast<int64_t>(footer.size);
  const std::string text = Read(end - size, size);
  if (Checksum(text) != footer.checksum) return damaged;
  const std::string version = text.substr(0, text.find('\0'));
  if (version != version_) return absl::FailedPreconditionError("it is from version " + version);
  return text.substr(version.size() + 1);
}

void JobCheckpoints::Reject(const std::string& reason) {
  Log(LogLevel::kWarning, "ignoring a checkpoint",
      {{"job", job_}, {"path", path_}, {"reason", reason}});
  store_.RemoveCheckpoint(job_);
}

bool JobCheckpoints::Begin() {
  if (publishing_.valid() && !pace_.always() &&
      publishing_.wait_for(std::chrono::seconds(0)) != std::future_status::ready) {
    return false;
  }
  publishing_ = {};
  begun_ = Clock::now();
  if (!pace_.IsDue(absl::FromChrono(begun_ - start_))) return false;
  auto draft = store_.CreateArray(job_, absl::StrCat(kCheckpointRole, "-new"));
  if (!draft.ok()) {
    LogFailure(draft.status());
    return false;
  }
  const std::lock_guard lock(mutex_);
  inherited_.close();  // Or its space would stay taken once it is replaced.
  draft_ = *std::move(draft);
  return true;
}

void JobCheckpoints::Commit(const std::string& note, int64_t size) {
  const std::lock_guard lock(mutex_);
  pace_.Charge(absl::FromChrono(Clock::now() - begun_));
  if (draft_ == nullptr) return;
  publishing_ =
      std::async(std::launch::async | std::launch::deferred,
                 [this, note, size, draft = std::exchange(draft_, nullptr)]() mutable {
                   // Moved here, so that a draft that fails is removed before the next is begun.
                   const std::shared_ptr<NewFile> file = std::move(draft);
                   const absl::Status status = Publish(*file, note, size);
                   if (!status.ok()) return LogFailure(status);
                   saved_ = true;
                   Log(LogLevel::kDebug, "checkpoint saved", {{"job", job_}, {"bytes", size}});
                 });
}

absl::Status JobCheckpoints::Publish(NewFile& file, const std::string& note, int64_t size) const {
  std::string tail = version_ + '\0' + note;
  const CheckpointFooter footer = {tail.size(), Checksum(tail)};
  tail.append(reinterpret_cast<const char*>(&footer), sizeof(footer));
  RETURN_IF_ERROR(file.Write(size, tail));
  RETURN_IF_ERROR(file.Seal(size + std::ssize(tail)));
  return file.KeepAs(path_);
}

void JobCheckpoints::Write(int64_t offset, std::string_view bytes) {
  std::unique_lock lock(mutex_);
  const std::shared_ptr<NewFile> draft = draft_;
  lock.unlock();
  if (draft == nullptr) return;
  const absl::Status status = draft->Write(offset, bytes);
  if (status.ok()) return;
  LogFailure(status);
  lock.lock();
  draft_.reset();
}

std::string JobCheckpoints::Read(int64_t offset, int64_t size) {
  std::string bytes(size, '\0');
  const std::lock_guard lock(mutex_);
  inherited_.clear();
  inherited_.seekg(offset).read(bytes.data(), size);
  bytes.resize(inherited_.gcount());
  return bytes;
}

bool JobCheckpoints::Close() {
  if (publishing_.valid()) publishing_.get();
  const std::lock_guard lock(mutex_);
  inherited_.close();
  draft_.reset();
  return saved_;
}

// A disk that stays full would otherwise fill the log.
void JobCheckpoints::LogFailure(const absl::Status& status) {
  Log(warned_.exchange(true) ? LogLevel::kDebug : LogLevel::kWarning, "cannot save a checkpoint",
      {{"job", job_}, {"status", status}});
}

}  // namespace shardmeans
