// What --table names: the input's rows, each with its cluster and its distance.
#ifndef SHARDMEANS_CLIENT_CLI_ROW_TABLE_H_
#define SHARDMEANS_CLIENT_CLI_ROW_TABLE_H_

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/cli/interrupt.h"
#include "client/cli/options.h"
#include "client/cli/progress.h"
#include "client/cli/row_sorter.h"
#include "formats/table_writer.h"

namespace shardmeans::cli {

inline constexpr char kClusterColumn[] = "cluster";
inline constexpr char kDistanceColumn[] = "distance";
inline constexpr char kRowColumn[] = "row";
inline constexpr char kSiteColumn[] = "site";

// Whether a --table of this name is GeoJSON.
bool IsGeoJson(const std::string& table);

// The table is one file. With --by-cluster it is a folder in Hive's layout: "cluster=N/part-0.csv"
// for each cluster that has rows, the nearest first. It has a hidden name until `Commit`, so a run
// that fails or is interrupted leaves an earlier table as it was.
class RowTable {
 public:
  // Finds out, before any work is done, whether the table can be written, and that it would replace
  // no input, no file of the result, and no folder but an earlier table.
  static absl::Status Check(const OutputOptions& options, const std::vector<std::string>& inputs);

  // `fields` are the columns in front of the cluster and the distance; in GeoJSON, as WriteGeoJson
  // takes them. With `sites`, which must last until `Finish`, the name of the row's center follows.
  RowTable(const OutputOptions& options, std::vector<Field> fields,
           std::span<const std::string> sites = {});

  // A negative `cluster` marks a row that was left out.
  absl::Status Append(std::span<const FieldValue> values, int32_t cluster, double distance);
  absl::Status Finish(Progress& progress);
  // After that: puts the table in its place.
  absl::Status Commit();

  // `status` with the table called by its name, instead of the hidden one.
  absl::Status Explain(const absl::Status& status) const;

 private:
  absl::Status Write(const RowSorter::Key& key, std::span<const FieldValue> values);
  absl::Status StartFile(int64_t cluster);

  const std::string name_;
  const std::filesystem::path place_;
  const std::filesystem::path hidden_;
  const OutputFormat format_;
  const bool geojson_;  // If so, `format_` does not count.
  const bool by_cluster_;
  const bool has_cluster_column_;
  std::vector<Field> fields_;
  std::span<const std::string> sites_;
  RowSorter sorter_;
  std::unique_ptr<TableWriter> writer_;
  int64_t open_cluster_ = 0;  // Whose file `writer_` writes, with --by-cluster.
  int64_t rows_ = 0;
  std::vector<FieldValue> row_;
  Cleanup remove_hidden_;
};

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_ROW_TABLE_H_
