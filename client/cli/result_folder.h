// The folder that --out names. A result there is a report and the files that it lists, and a later
// result with a report of the same name replaces it as a whole. Only a fit is never replaced by a
// prediction: it moves to a subfolder, and stays there until another fit comes.
#ifndef SHARDMEANS_CLIENT_CLI_RESULT_FOLDER_H_
#define SHARDMEANS_CLIENT_CLI_RESULT_FOLDER_H_

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/interrupt.h"
#include "client/cli/json.h"
#include "client/descriptor.h"
#include "formats/row_writer.h"
#include "shardmeans/v1/result.pb.h"

namespace shardmeans::cli {

inline constexpr char kReportFile[] = "report.json";
// An estimate has a report of its own, so that it never replaces centers.
inline constexpr char kEstimatesFile[] = "estimates.json";
inline constexpr char kCenterTableFile[] = "center_table.csv";
inline constexpr char kLabelTableFile[] = "label_table.csv";
inline constexpr char kCenterTreeFile[] = "center_tree.csv";

// "centers.npy", "labels.csv".
std::string FileNameOf(v1::Result::Kind kind, OutputFormat format);
std::string EstimatesTableName(OutputFormat format);

// Whether some result has an array or a table of this name.
bool IsResultFile(const std::string& name);

// Whether files can be created in `folder`, which need not exist yet. `flag` is the one to change.
absl::Status CheckWritable(const std::filesystem::path& folder, const char* flag);

// The subfolder in which the prediction that `saved` describes keeps a fit, if it does.
std::optional<std::filesystem::path> KeptFit(const std::filesystem::path& folder,
                                             const SavedReport& saved);

// New files have no name until `Commit`, so a run that fails or is killed changes nothing. On a
// file system without O_TMPFILE they have hidden names meanwhile.
class ResultFolder {
 public:
  // Finds out, before any work is done and without changing anything, whether a result can be
  // written there, and whether it would replace one of `inputs`.
  static absl::Status Check(const std::filesystem::path& folder, v1::Task task, OutputFormat format,
                            const std::vector<std::string>& inputs);

  ResultFolder(std::filesystem::path folder, v1::Task task);

  // Returns a path by which to write the file that is to be called `name`.
  absl::StatusOr<std::string> Add(const std::string& name);
  absl::Status AddText(const std::string& name, const std::string& text);
  // The same for a file that is never given a name.
  absl::StatusOr<std::string> AddScratch() { return Add(""); }

  std::vector<std::string> names() const;

  // Adds the report, puts the files in place, and removes the others that the earlier report lists.
  // Returns what the report was given beyond `report`.
  absl::StatusOr<ReportExtras> Commit(const v1::Report& report);

  // `status` with files called by their names, instead of the paths that `Add` returned.
  absl::Status Explain(const absl::Status& status) const;

 private:
  struct NewFile {
    std::string name;
    client::Descriptor unnamed;
    std::string path;    // To write by.
    std::string hidden;  // Its name in the folder just before the final one.
  };

  absl::Status NameFiles() const;

  const std::filesystem::path folder_;
  const v1::Task task_;
  const std::string report_name_;
  std::vector<NewFile> files_;
  Cleanup remove_hidden_;
};

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_RESULT_FOLDER_H_
