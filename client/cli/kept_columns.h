// The columns of the input that come back beside the results.
#ifndef SHARDMEANS_CLIENT_CLI_KEPT_COLUMNS_H_
#define SHARDMEANS_CLIENT_CLI_KEPT_COLUMNS_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "formats/fields.h"

namespace shardmeans::cli {

struct KeptColumns {
  // `list` is that of --keep-columns. Empty, it stands for all of `all` but the vectors. Where no
  // column has a name, they are called column_1 and so on. Messages call the input `file`.
  static absl::StatusOr<KeptColumns> Choose(const std::string& file, const std::vector<Field>& all,
                                            const std::string& list);

  // Leaves out the `count` coordinates: those with these `names`, or else the last columns.
  void LeaveOut(const std::vector<std::string>& names, int count);

  // `fields`, to stand beside the result's columns `taken`. These keep their names, so that
  // programs can rely on them: a column of the input with such a name gets "input_" in front, and a
  // note.
  std::vector<Field> Beside(const std::vector<std::string>& taken,
                            std::vector<std::string>& notes) const;

  std::vector<int> positions;  // Among all columns of the input.
  std::vector<Field> fields;
};

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_KEPT_COLUMNS_H_
