// A value made of arrays that lies in memory or on a scratch disk. Its user need not know which.
#ifndef SHARDMEANS_WORKER_RUNTIME_KEPT_H_
#define SHARDMEANS_WORKER_RUNTIME_KEPT_H_

#include <memory>
#include <optional>
#include <utility>

#include "worker/runtime/stash.h"

namespace shardmeans {

// T is a Vec of plain values, or a struct whose ForEachArray(visit) calls `visit` with each such
// Vec in it. Its other fields stay in memory. Threads may borrow at once.
template <typename T>
class Kept {
 public:
  Kept() = default;  // In memory.
  explicit Kept(std::shared_ptr<Scratch> scratch) : stash_(std::move(scratch)) {}

  bool on_disk() const { return stash_.has_value(); }

  // No loan may be out during these two. Take leaves T().
  void Put(T value) {
    if (stash_) {
      int64_t bytes = 0;
      ForEachArray(value, [&](auto& array) { bytes += ArrayBytes(array).size(); });
      stash_->Reset(bytes);
      ForEachArray(value, [&](auto& array) {
        stash_->Append(ArrayBytes(array));
        Free(array);
      });
    }
    value_ = std::move(value);
  }
  T Take() {
    T value = stash_ ? Copy() : std::move(value_);
    Clear();
    return value;
  }
  void Clear() {
    value_ = T();
    if (stash_) stash_->Reset(0);
  }

  // The value itself, which this object owns, or else a copy that the loan owns.
  std::shared_ptr<const T> Borrow() const {
    if (stash_) return std::make_shared<const T>(Copy());
    return {std::shared_ptr<void>(), &value_};
  }

  T Copy() const {
    T value = value_;
    if (!stash_ || stash_->pieces() == 0) return value;
    size_t piece = 0;
    ForEachArray(value, [&](auto& array) {
      array.resize(stash_->SizeOf(piece) / sizeof(array[0]));
      stash_->Read(piece++, reinterpret_cast<char*>(array.data()));
    });
    return value;
  }

 private:
  template <typename Visit>
  static void ForEachArray(T& value, Visit visit) {
    if constexpr (requires { value.data(); }) {
      visit(value);
    } else {
      value.ForEachArray(visit);
    }
  }

  T value_;  // On disk, its arrays are empty.
  std::optional<Stash> stash_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_RUNTIME_KEPT_H_
