// Counted memory. Whatever grows with a job lives in a `Vec` or a `Buffer`, which draw on the
// budget that is current on the allocating thread. Where none is current, nothing is counted.
#ifndef SHARDMEANS_COMMON_MEMORY_H_
#define SHARDMEANS_COMMON_MEMORY_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace shardmeans {

inline constexpr int64_t kKiB = 1024;
inline constexpr int64_t kMiB = 1024 * kKiB;
inline constexpr int64_t kGiB = 1024 * kMiB;

// A size for people, rounded up: "48 MiB", "1.5 GiB".
std::string FormatBytes(int64_t bytes);

// Thrown by an allocation that would pass the budget; the round that asked for it fails.
class BudgetExceeded : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A hard limit on bytes held. Thread-safe. A job's budget has its worker's as its parent, and
// what it holds counts in both. It must outlive what was allocated from it.
class Budget {
 public:
  explicit Budget(int64_t limit, Budget* parent = nullptr) : limit_(limit), parent_(parent) {}

  void Charge(int64_t bytes);  // Throws BudgetExceeded, and then charges nothing.
  void Release(int64_t bytes);

  int64_t limit() const { return limit_; }
  int64_t used() const { return used_; }
  int64_t peak() const { return peak_; }

  // Makes a budget current on this thread for its own lifetime.
  class Scope {
   public:
    explicit Scope(Budget* budget);
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope();

   private:
    Budget* outer_;
  };

 private:
  const int64_t limit_;
  Budget* const parent_;
  std::atomic<int64_t> used_ = 0;
  std::atomic<int64_t> peak_ = 0;
};

// A counted block is aligned to this, and this many bytes past its end may be read, so that a
// kernel can load a whole vector at the end of the last row.
inline constexpr size_t kVectorBytes = 64;

void* AllocateCounted(size_t bytes);
void FreeCounted(void* block) noexcept;

template <typename T>
struct CountedAllocator {
  using value_type = T;
  CountedAllocator() = default;
  template <typename U>
  CountedAllocator(const CountedAllocator<U>&) {}  // NOLINT(google-explicit-constructor)
  // NOLINTNEXTLINE(bugprone-sizeof-expression): T may be a pointer.
  T* allocate(size_t count) { return static_cast<T*>(AllocateCounted(count * sizeof(T))); }
  void deallocate(T* block, size_t /*count*/) noexcept { FreeCounted(block); }
  friend bool operator==(CountedAllocator, CountedAllocator) { return true; }
};

template <typename T>
using Vec = std::vector<T, CountedAllocator<T>>;

// Empties `values` and returns its memory, which `clear` does not.
template <typename T>
void Free(Vec<T>& values) {
  Vec<T>().swap(values);
}

// Counted bytes that start uninitialized.
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(size_t bytes) : data_(static_cast<char*>(AllocateCounted(bytes))) {}
  char* data() const { return data_.get(); }

 private:
  struct Deleter {
    void operator()(char* block) const noexcept { FreeCounted(block); }
  };
  std::unique_ptr<char, Deleter> data_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_MEMORY_H_
