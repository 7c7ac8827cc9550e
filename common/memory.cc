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

// Smaller blocks are mostly ones that were used before.
constexpr size_t kPopulatedBytes = 512 * kKiB;

// Gives the kernel advice on the whole pages of a block. It may be ignored.
void Advise(char* block, size_t bytes, size_t page_bytes, int advice) {
  const size_t skip = -reinterpret_cast<uintptr_t>(block) % page_bytes;
  if (bytes < skip + page_bytes) return;
  madvise(block + skip, (bytes - skip) / page_bytes * page_bytes, advice);
}

// Filling a large block through one fault for each 4 KiB takes longer than copying into it. Blocks
// are counted as if they were full, so this adds nothing to the bound on a process's size.
void Populate(char* block, size_t bytes) {
  if (bytes < kPopulatedBytes) return;
  Advise(block, bytes, 2 * kMiB, MADV_HUGEPAGE);
  Advise(block, bytes, 4 * kKiB, MADV_POPULATE_WRITE);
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
  Populate(block, bytes);
  return block;
}

void FreeCounted(void* block) noexcept {
  if (block == nullptr) return;
  const BlockHeader header = static_cast<BlockHeader*>(block)[-1];
  if (header.budget != nullptr) header.budget->Release(header.bytes);
  std::free(header.allocation);
}

}  // namespace shardmeans
