#include "common/memory.h"

#include <sys/mman.h>

#include <cmath>
#include <cstdlib>
#include <new>

#include "absl/strings/str_cat.h"

namespace shardmeans {
namespace {

thread_local Budget* current_budget = nullptr;

// Stands just before each counted block.
struct BlockHeader {
  void* allocation;
  Budget* budget;
  int64_t bytes;
};

constexpr size_t kHugePageBytes = 2 * kMiB;

// Filling a large block through 4 KiB page faults takes longer than copying into it.
void PreferHugePages(char* block, size_t bytes) {
  const size_t skip = -reinterpret_cast<uintptr_t>(block) % kHugePageBytes;
  if (bytes < skip + kHugePageBytes) return;
  madvise(block + skip, (bytes - skip) / kHugePageBytes * kHugePageBytes, MADV_HUGEPAGE);
}

}  // namespace

std::string FormatBytes(int64_t bytes) {
  const auto size = static_cast<double>(bytes);
  if (bytes >= kGiB) return absl::StrCat(std::ceil(size * 10 / kGiB) / 10, " GiB");
  if (bytes >= kMiB) return absl::StrCat(std::ceil(size / kMiB), " MiB");
  if (bytes >= kKiB) return absl::StrCat(std::ceil(size / kKiB), " KiB");
  return absl::StrCat(bytes, " B");
}

void Budget::Charge(int64_t bytes) {
  const int64_t total = used_ += bytes;
  try {
    if (total > limit_) {
      throw BudgetExceeded(absl::StrCat("the memory budget of ", FormatBytes(limit_),
                                        " has no room for ", FormatBytes(bytes), " more"));
    }
    if (parent_ != nullptr) parent_->Charge(bytes);
  } catch (const BudgetExceeded&) {
    used_ -= bytes;
    throw;
  }
  int64_t peak = peak_;
  while (total > peak && !peak_.compare_exchange_weak(peak, total)) {
  }
}

void Budget::Release(int64_t bytes) {
  used_ -= bytes;
  if (parent_ != nullptr) parent_->Release(bytes);
}

Budget::Scope::Scope(Budget* budget) : outer_(current_budget) { current_budget = budget; }
Budget::Scope::~Scope() { current_budget = outer_; }

void* AllocateCounted(size_t bytes) {
  const auto total = static_cast<int64_t>(sizeof(BlockHeader) + bytes + 2 * kVectorBytes);
  Budget* budget = current_budget;
  if (budget != nullptr) budget->Charge(total);
  char* allocation = static_cast<char*>(std::malloc(total));
  if (allocation == nullptr) {
    if (budget != nullptr) budget->Release(total);
    throw std::bad_alloc();
  }
  char* block = allocation + sizeof(BlockHeader);
  block += -reinterpret_cast<uintptr_t>(block) % kVectorBytes;
  new (block - sizeof(BlockHeader)) BlockHeader{allocation, budget, total};
  PreferHugePages(block, bytes);
  return block;
}

void FreeCounted(void* block) noexcept {
  if (block == nullptr) return;
  const BlockHeader header = static_cast<BlockHeader*>(block)[-1];
  if (header.budget != nullptr) header.budget->Release(header.bytes);
  std::free(header.allocation);
}

}  // namespace shardmeans
