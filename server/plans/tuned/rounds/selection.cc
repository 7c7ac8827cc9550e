#include "server/plans/tuned/rounds/selection.h"

#include <algorithm>
#include <functional>
#include <limits>

#include "absl/container/flat_hash_map.h"

namespace shardmeans::tuned {

void Keys::AddUp(const std::vector<const wire::KeyHistogram*>& histograms) {
  absl::flat_hash_map<int32_t, int64_t> sums;
  for (const wire::KeyHistogram* histogram : histograms) {
    for (int i = 0; i < histogram->bins_size(); ++i) {
      sums[histogram->bins(i)] += histogram->counts(i);
      total_ += histogram->counts(i);
    }
  }
  counts_.assign(sums.begin(), sums.end());
  std::ranges::sort(counts_, std::greater());
}

Keys::Cut Keys::CutAt(int64_t count) const {
  if (count <= 0) return {std::numeric_limits<int32_t>::max(), 0, 0};
  for (const auto& [bin, size] : counts_) {
    if (count <= size) return {bin, count, size};
    count -= size;
  }
  return {std::numeric_limits<int32_t>::min(), 0, 0};
}

int64_t Keys::CountFrom(int32_t bin) const {
  int64_t count = 0;
  for (const auto& [own, size] : counts_) count += own >= bin ? size : 0;
  return count;
}

absl::StatusOr<wire::Selection> SelectLargest(Context& context, const Keys& keys, int64_t count,
                                              SelectOptions options) {
  const Keys::Cut cut = keys.CutAt(count);
  wire::Selection selection;
  selection.set_bin(cut.bin);
  if (cut.taken == cut.size && !options.steady && !options.unspare) return selection;

  wire::CountKeys request;
  request.set_bin(cut.bin);
  request.set_unspare(options.unspare);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(request));
  // Each cell gets its part of the bin, so that a bin of many equal keys is thinned evenly.
  int64_t seen = 0;
  int64_t given = 0;
  for (const int64_t own : CellTable(replies, &wire::CountKeys::Reply::counts).CountColumn(0)) {
    seen += own;
    const auto due = static_cast<int64_t>(static_cast<__int128>(seen) * cut.taken /
                                          std::max<int64_t>(cut.size, 1));
    selection.add_quotas(due - given);
    given = due;
  }
  return selection;
}

}  // namespace shardmeans::tuned
