// A table that the command line names, and how it gets to the coordinator.
#ifndef SHARDMEANS_CLIENT_CLI_SOURCE_H_
#define SHARDMEANS_CLIENT_CLI_SOURCE_H_

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/input_files.h"
#include "client/cli/made_table.h"
#include "client/cli/progress.h"
#include "client/cli/sample.h"
#include "formats/parts/plan.h"
#include "formats/point_reader.h"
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
  bool sees_our_files = false;  // If so, files that can be read in place are not copied.
  v1::Dataset settings;         // The time to live of what is created, and its name.
  std::function<void(const v1::Dataset&)> on_created;
};

class Source {
 public:
  // Opens files as one table. With a `service`, a path may name one of its resources instead, and
  // objects are left for it to read if it is allowed to.
  static absl::StatusOr<Source> Open(const std::vector<std::string>& paths,
                                     const ReadOptions& options, const Client* service);

  static Source Of(MadeTable table);

  // What messages call it.
  const std::string& name() const { return name_; }
  const ReadOptions& reading() const { return reading_; }
  // As PointReader has them. A resource of the server has none.
  int dimensions() const { return described_.columns(); }
  const std::vector<std::string>& column_names() const { return column_names_; }

  // Has the server know the columns by these names. The rows are then uploaded.
  void NameColumns(std::vector<std::string> names);
  // Null unless it came from `Of`.
  const MadeTable* made() const { return made_.get(); }

  // Gets ready to read the rows here, which a table that workers read for themselves puts off.
  absl::Status OpenReader();
  // After that, as PointReader has them.
  std::vector<Field> fields() const { return reader_ ? reader_->fields() : std::vector<Field>(); }

  // The same files from their start. Fails for a resource of the server.
  absl::StatusOr<Source> Reopen(const ReadOptions& options) const;

  // After `OpenReader`: another reader of the same rows.
  absl::StatusOr<std::unique_ptr<PointReader>> Reread() const;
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
  static Source Of(std::shared_ptr<const MadeTable> table);
  absl::Status OpenOnService(const Client& service);
  absl::Status OpenHere();
  void Describe(int dimensions, ValueType type, std::vector<std::string> names);

  absl::StatusOr<SentTable> SendOnce(const Destination& destination);
  v1::Dataset Settings(const Destination& destination) const;
  v1::ImportDatasetRequest ImportRequest(const std::vector<std::string>& paths) const;
  absl::StatusOr<SentTable> Import(const std::vector<std::string>& paths,
                                   const Destination& destination) const;
  absl::StatusOr<SentTable> Upload(const Destination& destination);
  // Reads the rows into the uploads that are given, and into the sample.
  absl::Status Stream(DatasetUpload* values, DatasetUpload* weights, Progress& progress);

  std::string name_;
  std::vector<std::string> paths_;  // None for a resource of the server.
  ReadOptions reading_;
  FileSet files_;          // Those that `reader_` has opened.
  v1::Dataset described_;  // The number of columns and their type, and the rows if they are known.
  std::vector<std::string> column_names_;
  std::optional<Client> service_;        // Set if the service reads the objects.
  std::optional<PartPlan> plan_;         // Set if the files can be read in place.
  std::unique_ptr<PointReader> reader_;  // Null until it is needed.
  std::unique_ptr<RowSource> file_;      // The same rows, if any of them is quick to get.
  std::unique_ptr<RowSample> sample_;
  std::shared_ptr<const MadeTable> made_;
  bool renamed_ = false;
  std::vector<std::string> notes_;
};

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_SOURCE_H_
