// The fields of a dataset whose files need not all have the same.
#ifndef SHARDMEANS_FORMATS_JOINED_FIELDS_H_
#define SHARDMEANS_FORMATS_JOINED_FIELDS_H_

#include <map>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "formats/fields.h"
#include "formats/point_reader.h"

namespace shardmeans {

// The folders such as "year=2024" that lie between `folder` and a file in it. Their keys are
// columns that the writer took out of the files. None if `file` is not in `folder`.
using FolderKeys = std::vector<std::pair<std::string, std::optional<std::string>>>;
FolderKeys KeysBetween(const std::string& folder, const std::string& file);

// Fields are matched by name, and those with the same name or none by their order. A field is null
// in a file that lacks it. Where its types differ, it is the wider number, or else text.
class JoinedFields {
 public:
  // Call it for each file before any is read.
  void Add(std::vector<Field> fields, const FolderKeys& keys);

  const std::vector<Field>& fields() const { return fields_; }

  // As PointReader::ReadFields for one of the files, with `chosen` among the joined fields.
  absl::Status Read(const std::string& file, PointReader& reader, const FolderKeys& keys,
                    std::span<const int> chosen, FieldVisitor visit) const;

 private:
  std::vector<Field> fields_;
  std::map<std::pair<std::string, int>, int> positions_;  // By name, and by order within a name.
};

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_JOINED_FIELDS_H_
