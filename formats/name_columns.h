// Columns that hold the names of places, as their headers tell.
#ifndef SHARDMEANS_FORMATS_NAME_COLUMNS_H_
#define SHARDMEANS_FORMATS_NAME_COLUMNS_H_

#include <string_view>

namespace shardmeans {

enum class Naming {
  kNothing,
  kPoints,  // "origin", "from_id", "Customer"
  kSites,   // "destination", "to_id", "Depot name"
  kEither,  // "name", "city", "zip"
};

// The whole header decides, in any case: "Depot 2" and "New Town" are places, and name nothing.
Naming NamingOf(std::string_view header);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_NAME_COLUMNS_H_
