// The XML that S3 and STS answer with.
#ifndef SHARDMEANS_FORMATS_S3_REPLIES_H_
#define SHARDMEANS_FORMATS_S3_REPLIES_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "formats/s3/http.h"

namespace shardmeans::s3 {

// The text of each element, by its name alone; of elements with one name, the last. Empty unless
// `xml` is well formed.
Pairs ElementsOf(std::string_view xml);

// A page of ListObjectsV2.
struct ListingPage {
  struct Object {
    std::string key;
    int64_t size = 0;
    std::string etag;
  };

  std::vector<Object> objects;
  std::vector<std::string> folders;  // Each ends with its slash.
  std::string next_token;            // Empty after the last page.
};

// Nothing unless it is a listing, and says how to go on if it is not complete.
std::optional<ListingPage> ParseListing(std::string_view xml);

}  // namespace shardmeans::s3

#endif  // SHARDMEANS_FORMATS_S3_REPLIES_H_
