#include "worker/steps/tuned/state/centers.h"

#include <algorithm>

namespace shardmeans::tuned {

int64_t Home::IndexOf(uint32_t id) const {
  const auto found = std::ranges::lower_bound(centers, id, {}, &Center::id);
  return found != centers.end() && found->id == id ? found - centers.begin() : -1;
}

Centers::Centers(const Cells& cells) : PerCell(cells) {
  for (Home& home : *this) home.positions = Rows(cells.format());
}

}  // namespace shardmeans::tuned
