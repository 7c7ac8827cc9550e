#include "worker/runtime/scratch.h"

#include <algorithm>
#include <iterator>
#include <map>
#include <mutex>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/status.h"

namespace shardmeans {

// A set of offsets, as ranges that neither overlap nor touch.
class ScratchExtents {
 public:
  // How many offsets of [begin, end) are in the set.
  int64_t Count(int64_t begin, int64_t end) const {
    int64_t count = 0;
    for (auto at = begins_.upper_bound(begin); at != begins_.end() && at->second < end; ++at) {
      count += std::min(at->first, end) - std::max(at->second, begin);
    }
    return count;
  }

  void Add(int64_t begin, int64_t end) {
    auto at = begins_.lower_bound(begin);
    for (; at != begins_.end() && at->second <= end; at = begins_.erase(at)) {
      begin = std::min(begin, at->second);
      end = std::max(end, at->first);
    }
    if (begin < end) begins_[end] = begin;
  }

  void Remove(int64_t begin, int64_t end) {
    if (begin == end) return;
    Add(begin, end);
    const auto around = begins_.lower_bound(end);
    if (around->second < begin) begins_[begin] = around->second;
    around->second = end;
    if (around->first == end) begins_.erase(around);
  }

 private:
  std::map<int64_t, int64_t> begins_;  // Of each range, by its end.
};

class ScratchAccount::File : public ScratchFile {
 public:
  File(ScratchAccount& account, std::unique_ptr<ScratchFile> file)
      : account_(account), file_(std::move(file)) {}
  ~File() override { account_.held_.Release(extents_.Count(0, INT64_MAX)); }

  absl::Status Write(int64_t offset, std::string_view bytes) override {
    RETURN_IF_ERROR(Claim(offset, std::ssize(bytes)));
    account_.written_ += std::ssize(bytes);
    return file_->Write(offset, bytes);
  }

  absl::Status Read(int64_t offset, std::span<char> bytes) override {
    if (!Holds(offset, std::ssize(bytes))) {
      return absl::InternalError("a step read a part of a scratch file that holds nothing");
    }
    account_.read_ += std::ssize(bytes);
    return file_->Read(offset, bytes);
  }

  std::string place() const override { return account_.place_; }

  void Prefetch(int64_t offset, int64_t size) override { file_->Prefetch(offset, size); }

  void Discard(int64_t offset, int64_t size) override {
    file_->Discard(offset, size);
    const std::lock_guard lock(mutex_);
    account_.held_.Release(extents_.Count(offset, offset + size));
    extents_.Remove(offset, offset + size);
  }

 private:
  absl::Status Claim(int64_t offset, int64_t size) {
    const std::lock_guard lock(mutex_);
    try {
      account_.held_.Charge(size - extents_.Count(offset, offset + size));
    } catch (const BudgetExceeded&) {
      return absl::ResourceExhaustedError(
          absl::StrCat("the job needs more than its ", FormatBytes(account_.held_.limit()),
                       " of scratch space in ", account_.place_,
                       "; give the workers more memory or a larger --scratch-limit"));
    }
    extents_.Add(offset, offset + size);
    return absl::OkStatus();
  }

  bool Holds(int64_t offset, int64_t size) {
    const std::lock_guard lock(mutex_);
    return extents_.Count(offset, offset + size) == size;
  }

  ScratchAccount& account_;
  const std::unique_ptr<ScratchFile> file_;
  std::mutex mutex_;
  ScratchExtents extents_;
};

std::unique_ptr<ScratchFile> ScratchAccount::Meter(std::unique_ptr<ScratchFile> file) {
  return std::make_unique<File>(*this, std::move(file));
}

void ScratchAccount::Settle(Answer& answer) {
  answer.spilled_bytes = written_.exchange(0);
  answer.reloaded_bytes = read_.exchange(0);
}

}  // namespace shardmeans
