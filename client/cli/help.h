// The prose of `shardmeans --help`.
#ifndef SHARDMEANS_CLIENT_CLI_HELP_H_
#define SHARDMEANS_CLIENT_CLI_HELP_H_

namespace shardmeans::cli::help {

inline constexpr char kProgram[] =
    R"(Groups points into clusters, or places depots, on this machine or on many.
)";

inline constexpr char kProgramExamples[] = R"(Examples:
  shardmeans fit points.csv -k 10
  shardmeans estimate points.csv -k 2-20 --plot
  shardmeans predict more.csv --model shardmeans-out --out more-out
  shardmeans fit vectors.npy -k 100000 --server localhost:7411 --detach

The first four commands need no setup: without --server they run on this machine.
`shardmeans COMMAND --help` lists a command's flags.
Exit status: 0 done, 2 bad usage or input, 1 anything else.)";

inline constexpr char kFiles[] =
    "The points, one in each row: a table (CSV, .xlsx, Parquet, JSON Lines) or an array (.npy, "
    ".npz, "
    "safetensors, HDF5, fvecs and the like). Also several files, a folder, s3://BUCKET/KEY, "
    "- for standard input, or a server's datasets/ID";

inline constexpr char kFitExamples[] = R"(Examples:
  shardmeans fit points.csv -k 10
  shardmeans fit towns.csv -k 20 --columns x,y --weight-column people --format csv --plot
  shardmeans fit customers.csv -k 8 --standardize --table segments.csv
  shardmeans fit embeddings/ -k 10000 --metric cosine --table groups.parquet --by-cluster
  shardmeans fit cities.csv -k 8 --metric haversine --centers points --certify --plot
  shardmeans fit minutes.csv -k 8 --metric precomputed --fixed open.txt --table served.csv
  shardmeans fit vectors.npy -k 4096 --normalize --labels none --effort fast)";

inline constexpr char kEstimateExamples[] =
    R"(It marks the elbow, if there is a clear one. With --out or --plot it also writes files, and
leaves a fit's alone; without them, --format csv prints CSV.

Examples:
  shardmeans estimate points.csv -k 5,10,20
  shardmeans estimate points.csv -k 10-200:10 --plot)";

inline constexpr char kLocateExamples[] = R"(Examples:
  shardmeans locate cities.csv --price 5000 --metric haversine --centers points)";

inline constexpr char kPredictExamples[] =
    R"(A result's folder brings its power, metric, --normalize and --standardize with it. If --out
holds a fit, the fit's files are kept in its subfolder `fit`.

Examples:
  shardmeans predict more.csv --model shardmeans-out --out more-out --distances
  shardmeans predict more.npy --model centroids.npy --metric cosine)";

inline constexpr char kFetchExamples[] = R"(Examples:
  id=$(shardmeans fit points.csv -k 10 --server localhost:7411 --detach)
  shardmeans fetch "$id" --wait --out result)";

inline constexpr char kUploadExamples[] = R"(Examples:
  points=$(shardmeans upload vectors.npy)
  shardmeans fit "$points" -k 100 --server localhost:7411)";

inline constexpr char kClusterDetails[] =
    R"(When the workers have joined, it prints one line of JSON with "server", the address to give
to --server or to any gRPC client. The cluster ends when standard input does.)";

}  // namespace shardmeans::cli::help

#endif  // SHARDMEANS_CLIENT_CLI_HELP_H_
