#include "formats/s3/objects.h"

#include <algorithm>
#include <array>
#include <memory>
#include <mutex>
#include <utility>

#include "common/status.h"
#include "formats/s3/store.h"

namespace shardmeans::s3 {
namespace {

// What opening an object fetches: enough for the header of an array, and all of a tiny file.
constexpr int64_t kOpeningBytes = 8 << 10;
// A reader that goes on in order is read ahead of, since each request costs a round trip. It is by
// this fraction of what it has read in order so far, which bounds what is fetched in vain...
constexpr int64_t kReadAheadDivisor = 8;
// ...and by at most this much memory for each open object.
constexpr int64_t kMostReadAhead = 4 << 20;

class ObjectBytes : public RemoteBytes {
 public:
  ObjectBytes(Store& store, Url url, Version version, std::string start)
      : store_(store),
        url_(std::move(url)),
        version_(std::move(version)),
        start_(std::move(start)) {}

  absl::Status ReadAt(int64_t offset, std::span<char> out) const override {
    std::unique_lock lock(mutex_);
    const int64_t run = offset == run_end_ ? run_bytes_ : 0;
    run_bytes_ = run + std::ssize(out);
    run_end_ = offset + std::ssize(out);
    TakeHeld(start_, 0, offset, out);
    TakeHeld(ahead_, ahead_offset_, offset, out);
    const int64_t bytes =
        std::min({run / kReadAheadDivisor, kMostReadAhead, version_.size - offset});
    if (out.empty() || bytes < 2 * std::ssize(out)) {
      lock.unlock();
      return store_.Read(url_, version_, offset, out);
    }
    ahead_.resize(bytes);
    ahead_offset_ = offset;
    absl::Status status = store_.Read(url_, version_, offset, ahead_);
    if (!status.ok()) ahead_.clear();
    TakeHeld(ahead_, ahead_offset_, offset, out);
    return status;
  }

 private:
  // Serves the start of a read from `held`, if that has it, and leaves the rest of the read.
  static void TakeHeld(const std::string& held, int64_t held_offset, int64_t& offset,
                       std::span<char>& out) {
    if (offset < held_offset || offset >= held_offset + std::ssize(held)) return;
    const size_t taken = held.copy(out.data(), out.size(), offset - held_offset);
    offset += static_cast<int64_t>(taken);
    out = out.subspan(taken);
  }

  Store& store_;
  const Url url_;
  const Version version_;
  const std::string start_;
  mutable std::mutex mutex_;
  // The reads that followed each other without a gap: how much they took, and where they ended.
  mutable int64_t run_bytes_ = 0;
  mutable int64_t run_end_ = 0;
  mutable std::string ahead_;
  mutable int64_t ahead_offset_ = 0;
};

}  // namespace

absl::StatusOr<InputFile> OpenObject(const std::string& url) {
  ASSIGN_OR_RETURN(const Url parsed, Url::Parse(url));
  if (parsed.key.empty() || parsed.key.ends_with('/'))
    return BadInput(url, "is a folder, where a file is needed");
  ASSIGN_OR_RETURN(Store* const store, Store::OfProcess());
  std::string start(kOpeningBytes, '\0');
  ASSIGN_OR_RETURN(const Version version, store->Find(parsed, start));
  start.resize(std::min(kOpeningBytes, version.size));
  return InputFile(std::make_shared<ObjectBytes>(*store, parsed, version, std::move(start)), url,
                   version.size, version.stamp);
}

absl::StatusOr<Listing> ListPrefix(const std::string& url) {
  ASSIGN_OR_RETURN(Url folder, Url::Parse(url));
  ASSIGN_OR_RETURN(Store* const store, Store::OfProcess());
  absl::Status as_object;
  if (!folder.key.empty() && !folder.key.ends_with('/')) {
    std::array<char, 1> start = {};
    as_object = store->Find(folder, start).status();
    if (as_object.ok()) return std::nullopt;
    // Whoever may not list all of a bucket is refused a missing object, too.
    if (!absl::IsNotFound(as_object) && !absl::IsPermissionDenied(as_object)) return as_object;
    folder.key += '/';
  }
  absl::StatusOr<std::vector<FolderEntry>> entries = store->List(folder);
  const bool nothing = entries.ok() ? entries->empty() : absl::IsPermissionDenied(entries.status());
  // Opening it as a file will tell what is wrong.
  if (nothing && !as_object.ok()) return std::nullopt;
  RETURN_IF_ERROR(entries.status());
  return *std::move(entries);
}

bool HasCustomEndpoint() {
  const absl::StatusOr<Store*> store = Store::OfProcess();
  return store.ok() && !(*store)->settings().s3.scheme.empty();
}

}  // namespace shardmeans::s3
