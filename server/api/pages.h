// Paging of lists.
#ifndef SHARDMEANS_SERVER_API_PAGES_H_
#define SHARDMEANS_SERVER_API_PAGES_H_

#include <algorithm>
#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"

namespace shardmeans {

inline constexpr int kDefaultPageSize = 100;
inline constexpr int kMaxPageSize = 1000;

struct PageRequest {
  int size = kDefaultPageSize;
  int64_t position = 0;  // Of the last item of the page before; 0 for the first page.
};

template <typename Request>
absl::StatusOr<PageRequest> ParsePageRequest(const Request& request) {
  if (request.page_size() < 0) return absl::InvalidArgumentError("page_size cannot be negative");
  PageRequest page;
  if (request.page_size() > 0) page.size = std::min(request.page_size(), kMaxPageSize);
  if (!request.page_token().empty() &&
      (!absl::SimpleAtoi(request.page_token(), &page.position) || page.position <= 0)) {
    return absl::InvalidArgumentError("page_token is not the next_page_token of an earlier page");
  }
  return page;
}

inline std::string PageToken(int64_t position) {
  return position == 0 ? "" : absl::StrCat(position);
}

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_API_PAGES_H_
