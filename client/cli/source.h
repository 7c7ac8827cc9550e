// A table that the command line names, and how it gets to the coordinator.
#ifndef SHARDMEANS_CLIENT_CLI_SOURCE_H_
#define SHARDMEANS_CLIENT_CLI_SOURCE_H_

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/progress.h"
#include "client/cli/sample.h"
#include "formats/point_reader.h"
#include "formats/row_file.h"
#include "shardmeans/client.h"

namespace shardmeans::cli {

// Whether `path` is "datasets/ID" or "jobs/ID", and there is no such file.
bool NamesResource(const std::string& path);

// A name for the lists of a server: short, and valid UTF-8.
std::string DisplayNameFor(const std::string& path);

struct SentTable {
  v1::Table values;
  std::optional<v1::Table> weights;  // From a weight column.
};

// Where tables go.
struct Destination {
  const Client& client;
  Progress& progress;
  bool sees_our_files = false;  // If so, a file that can be read in place is not copied.
  v1::Dataset settings;         // The time to live of what is created, and its name.
  std::function<void(const v1::Dataset&)> on_created;
};

class Source {
 public:
  // Opens files as one table. With `on_server`, a path may name a resource of the server instead.
  static absl::StatusOr<Source> Open(const std::vector<std::string>& paths,
                                     const ReadOptions& options, bool on_server);

  // What messages call it.
  const std::string& name() const { return name_; }
  const ReadOptions& reading() const { return reading_; }
  // As PointReader has them. A table on the server has none.
  int dimensions() const { return reader_ ? reader_->dimensions() : 0; }
  std::vector<std::string> column_names() const;
  std::vector<Field> fields() const { return reader_ ? reader_->fields() : std::vector<Field>(); }

  // The same files from their start. Fails for a table on the server.
  absl::StatusOr<Source> Reopen(const ReadOptions& options) const;

  // Reads the files once more, as PointReader::ReadFields does.
  absl::Status ReadFields(std::span<const int> chosen, FieldVisitor visit) const;

  // Has `Send` keep what a picture of the points needs.
  void KeepSample();
  // After that: all the points, or a sample of them, or neither for a table on the server.
  const RowSource* file() const { return file_.get(); }
  const RowSample* sample() const { return sample_.get(); }

  // Reads the table, so only once. An upload that loses the server begins again when it is back.
  absl::StatusOr<SentTable> Send(const Destination& destination);

  // After that: what was left out or assumed, unless the server will report it.
  const std::vector<std::string>& notes() const { return notes_; }

 private:
  absl::StatusOr<SentTable> SendOnce(const Destination& destination);
  v1::Dataset Describe(const Destination& destination) const;
  std::optional<v1::Dataset> TryImport(const Destination& destination) const;
  absl::Status Stream(DatasetUpload& values, DatasetUpload* weights, Progress& progress);

  std::string name_;
  std::vector<std::string> paths_;
  ReadOptions reading_;
  std::unique_ptr<PointReader> reader_;  // Null for a table on the server.
  std::unique_ptr<RowFile> file_;        // The same rows, if they can be read in place.
  bool has_weights_ = false;
  std::unique_ptr<RowSample> sample_;
  std::vector<std::string> notes_;
};

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_SOURCE_H_
