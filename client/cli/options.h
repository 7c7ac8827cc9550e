// What a command line asks for.
#ifndef SHARDMEANS_CLIENT_CLI_OPTIONS_H_
#define SHARDMEANS_CLIENT_CLI_OPTIONS_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "formats/point_reader.h"
#include "formats/row_writer.h"
#include "shardmeans/private_cluster.h"
#include "shardmeans/v1/problem.pb.h"

namespace shardmeans::cli {

struct ServerOptions {
  std::string address;  // Empty if none was named.
  std::string token_file;
  std::string tls_ca_file;
  std::string tls_name;
  bool use_proxy = false;
};

struct OutputOptions {
  std::optional<std::string> folder;
  OutputFormat format = OutputFormat::kNpy;
  bool plot = false;
  std::string table;  // The path of --table, or empty.
  std::string keep_columns;
  bool by_cluster = false;
  int64_t parents = 0;  // Of --parents; 0 for no tree.

  std::string folder_or_default() const { return folder.value_or("shardmeans-out"); }
};

struct Options {
  absl::Status (*command)(const Options&) = nullptr;  // Null when there is nothing left to do.

  std::vector<std::string> files;
  ReadOptions reading;
  std::string weights;
  std::string demands;
  std::string demand_column;
  std::string fixed;
  std::string candidates;
  std::string init;
  std::string model;
  v1::Problem problem;

  std::string id;  // Of the job or dataset that a command is about.
  std::string display_name;
  std::optional<absl::Duration> timeout;
  std::optional<absl::Duration> ttl;
  bool detach = false;
  bool wait = false;

  ServerOptions server;
  PrivateClusterOptions cluster;
  bool cluster_chosen = false;  // Whether a flag set any of `cluster`.

  OutputOptions output;
  bool json = false;
  bool quiet = false;
};

// Bad usage is INVALID_ARGUMENT. Help and the version are printed here.
absl::StatusOr<Options> ParseCommandLine(int argc, const char* const* argv);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_OPTIONS_H_
