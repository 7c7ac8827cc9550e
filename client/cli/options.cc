#include "client/cli/options.h"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <functional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/cli/commands.h"
#include "client/cli/help.h"
#include "client/cli/k_values.h"
#include "client/cli/names.h"
#include "common/memory.h"
#include "common/rpc/units.h"

namespace shardmeans::cli {
namespace {

// CLI11 would read 010 as 8, and -1 as an unsigned number.
template <typename T, T kLeast>
absl::StatusOr<T> ParseWhole(const std::string& text) {
  if (T value = 0; absl::SimpleAtoi(text, &value) && value >= kLeast) return value;
  return absl::InvalidArgumentError(
      absl::StrCat("must be a whole number of at least ", kLeast, ", not \"", text, "\""));
}

absl::StatusOr<double> ParseReal(const std::string& text) {
  if (double value = 0; absl::SimpleAtod(text, &value) && std::isfinite(value)) return value;
  return absl::InvalidArgumentError(absl::StrCat("must be a finite number, not \"", text, "\""));
}

absl::StatusOr<std::string> ParseText(const std::string& text) {
  if (text.empty()) return absl::InvalidArgumentError("must not be empty");
  return text;
}

absl::StatusOr<int64_t> ParseBudget(const std::string& text) {
  absl::StatusOr<int64_t> bytes = ParseSize(text);
  if (!bytes.ok() || *bytes >= kMiB) return bytes;
  return absl::InvalidArgumentError(
      absl::StrCat("\"", text, "\" is less than 1 MiB; write a size with its unit, as in 256MiB"));
}

absl::StatusOr<OutputFormat> ParseFormat(const std::string& text) {
  for (const OutputFormat format : kOutputFormats) {
    if (text == ExtensionOf(format)) return format;
  }
  return absl::InvalidArgumentError(
      absl::StrCat("must be npy, csv or parquet, not \"", text, "\""));
}

// Wraps descriptions, which CLI11 leaves on one line.
class HelpFormatter : public CLI::Formatter {
 public:
  std::string make_option_desc(const CLI::Option* option) const override {
    constexpr size_t kWidth = 68;
    std::vector<std::string> lines;
    for (const absl::string_view word : absl::StrSplit(option->get_description(), ' ')) {
      if (lines.empty() || lines.back().size() + word.size() >= kWidth) {
        lines.emplace_back(word);
      } else {
        absl::StrAppend(&lines.back(), " ", word);
      }
    }
    return absl::StrJoin(lines, "\n");
  }

  // What a command cannot do without comes first.
  std::string make_group(std::string group, bool is_positional,
                         std::vector<const CLI::Option*> options) const override {
    std::stable_partition(options.begin(), options.end(), [](const CLI::Option* option) {
      return option->get_required() || option->check_sname("k");
    });
    return CLI::Formatter::make_group(group, is_positional, std::move(options));
  }

  std::string make_option_opts(const CLI::Option* option) const override {
    if (option->get_positional() || option->get_items_expected_max() == 0) return "";
    return " " + option->get_type_name();
  }
};

// Declares the flags of one command, in groups that several commands share.
class CommandFlags {
 public:
  CommandFlags(CLI::App& app, Options& options) : app_(app), options_(options) {}

  CommandFlags& Footer(const char* text) {
    app_.footer(text);
    return *this;
  }

  // Moves these flags, which are declared already, to the top of the help.
  CommandFlags& Common(std::initializer_list<const char*> flags) {
    for (const char* flag : flags) app_.get_option(flag)->group("Common flags");
    app_.get_help_ptr()->group("Common flags");
    return *this;
  }

  CommandFlags& Id(const char* help) {
    app_.add_option("ID", options_.id, help)->required();
    return *this;
  }

  CommandFlags& Path(const char* help) {
    app_.add_option("PATH", options_.files, help)->required()->expected(1);
    return Columns();
  }

  CommandFlags& Columns() {
    Group("Input");
    Text("--columns", "LIST",
         "The columns to use, by name or by number from 1: x,y or 2-5 (default: all that hold "
         "numbers)",
         options_.reading.columns);
    return *this;
  }

  CommandFlags& Files() {
    app_.add_option("FILE", options_.files, help::kFiles)->required();
    Columns();
    app_.add_flag("--skip-missing", options_.reading.skip_missing,
                  "Leave out rows with a missing value; their label is -1");
    return *this;
  }

  CommandFlags& Points(v1::Task task) {
    app_.preparse_callback([&options = options_, task](size_t) { options.problem.set_task(task); });
    Files();
    CLI::Option* file =
        Text("--weights", "FILE", "How much each point counts: one number each (default: 1)",
             options_.weights);
    Text("--weight-column", "COLUMN", "The column of the table that holds the weights",
         options_.reading.weight_column)
        ->excludes(file);
    Group("Problem");
    return *this;
  }

  CommandFlags& FitOnly() {
    Field("-k", "K", "How many clusters, each with one center (required without --init)",
          ParseWhole<int64_t, 1>, &v1::Problem::set_k);
    Text("--init", "FILE",
         "Start from these centers, or from those of a result's folder or a server's jobs/ID",
         options_.init);
    Switch("--certify", "Also prove how far from the best the result can be",
           &v1::Problem::set_certify);
    Switch("--balance", "Even out the clusters' sizes; each point keeps its nearest center",
           &v1::Problem::set_balance);
    return *this;
  }

  CommandFlags& Sites() {
    Group("Siting");
    Text("--fixed", "FILE",
         "Centers that exist already: they count toward k, come first and never move",
         options_.fixed);
    Text("--candidates", "FILE",
         "Choose the centers among these places. With --metric precomputed, this and --fixed list "
         "the names of sites",
         options_.candidates);
    return *this;
  }

  CommandFlags& Capacity() {
    Field("--capacity", "C",
          "The most demand that one center may serve; without weights or demands, the most points",
          ParseReal, &v1::Problem::set_capacity);
    CLI::Option* file = Text("--demands", "FILE", "Each point's demand (default: its weight, or 1)",
                             options_.demands);
    Text("--demand-column", "COLUMN", "The column of the table that holds the demands",
         options_.demand_column)
        ->excludes(file);
    return *this;
  }

  CommandFlags& KValues() {
    Value("-k", "LIST", "The numbers of centers: 5,10,20 or 2-20 or 10-200:10 (required)",
          ParseKValues,
          [&problem = options_.problem](const std::vector<int64_t>& values) {
            problem.mutable_k_values()->Assign(values.begin(), values.end());
          })
        ->required();
    return *this;
  }

  CommandFlags& Price() {
    Field("--price", "P",
          "What each center costs, in the unit of the total cost: weight times distance to the "
          "power (required)",
          ParseReal, &v1::Problem::set_price)
        ->required();
    return *this;
  }

  CommandFlags& Model() {
    Text("--model", "PATH",
         "The folder of an earlier result, a file of centers, or a server's jobs/ID (required)",
         options_.model)
        ->required();
    return Measure().Distances();
  }

  CommandFlags& Measure() {
    Field("--power", "Z",
          "A point costs its distance to this power: 2 is k-means, 1 is k-median; from 1 to 16 "
          "(default: 2, but 1 for haversine and precomputed)",
          ParseReal, &v1::Problem::set_power);
    Choice("--metric",
           "How to measure distance: euclidean is a straight line (the default); cosine is by "
           "direction, for embeddings; haversine is kilometers between latitudes and longitudes; "
           "with precomputed, FILE holds the costs, such as driving times",
           &v1::Problem::set_metric);
    Switch("--normalize", "Scale every point and center to length 1", &v1::Problem::set_normalize);
    return *this;
  }

  CommandFlags& Objective() {
    Measure();
    Switch("--standardize",
           "Make columns in different units count alike, by scaling each to unit variance",
           &v1::Problem::set_standardize);
    Choice("--centers",
           "Where centers may lie: anywhere, at input points, or at --candidates (default: free; "
           "points for --method paper)",
           &v1::Problem::set_center_domain);
    Choice("--method",
           "tuned is fast and usually cheaper (the default); paper has a proven worst case; both "
           "returns the cheaper answer",
           &v1::Problem::set_method);
    Choice("--effort", "More effort takes longer, and finds a lower cost",
           &v1::Problem::set_effort);
    Field("--gamma", "G", "For --method paper: its distortion (default: from the dimension)",
          ParseReal, &v1::Problem::set_gamma);
    Choice("--ruling-set",
           "For --method paper: its ruling set (default: grid up to 3 dimensions, else random)",
           &v1::Problem::set_ruling_set);
    Field("--seed", "N", "The same seed gives the same result (default: 0)",
          ParseWhole<uint64_t, 0>, &v1::Problem::set_seed);
    return *this;
  }

  CommandFlags& Labels() {
    Choice("--labels",
           "exact gives each point its nearest center (the default); nearby nearly always does, "
           "and is faster at large k",
           &v1::Problem::set_labeling);
    return Distances();
  }

  CommandFlags& Output() {
    OutputOptions& output = options_.output;
    Group("Output");
    Value("--out", "DIR",
          "Where to write; an earlier result there is replaced (default: shardmeans-out)",
          ParseText, [&output](const std::string& folder) { output.folder = folder; });
    Value("--format", "npy|csv|parquet", "How to write arrays (default: npy)", ParseFormat,
          [&output](OutputFormat format) { output.format = format; });
    app_.add_flag("--plot", output.plot, "Also draw the result, as SVG pictures in --out");
    return Printing();
  }

  CommandFlags& Table() {
    OutputOptions& output = options_.output;
    Group("Output");
    CLI::Option* table = Text("--table", "FILE",
                              "Also write the input's rows with their cluster and distance, as "
                              ".csv, .parquet or .geojson",
                              output.table);
    Text("--keep-columns", "LIST", "The input's columns that come back (default: all but vectors)",
         output.keep_columns);
    app_.add_flag("--by-cluster", output.by_cluster,
                  "Make the table a folder that has a folder for each cluster, sorted by distance")
        ->needs(table);
    return *this;
  }

  CommandFlags& Parents() {
    Group("Output");
    Value("--parents", "N",
          "Also group the centers under N parents, and write center_tree.csv for an index",
          ParseWhole<int64_t, 1>, [&output = options_.output](int64_t n) { output.parents = n; });
    return *this;
  }

  CommandFlags& Printing() {
    Group("Output");
    app_.add_flag("--json", options_.json, "Print JSON, and nothing else, on standard output");
    app_.add_flag("-q,--quiet", options_.quiet, "Show no progress and no summary");
    return *this;
  }

  CommandFlags& Cluster() {
    Group("On this machine, without --server");
    const auto into = [this](auto& field) {
      return [&field, &chosen = options_.cluster_chosen](auto value) {
        field = value;
        chosen = true;
      };
    };
    Value("--workers", "N", "Worker processes (default: 1)", ParseWhole<int, 1>,
          into(options_.cluster.workers));
    Value("--threads", "N", "Threads for each worker (default: its share of the processors)",
          ParseWhole<int, 1>, into(options_.cluster.threads));
    Value("--memory", "SIZE",
          "Memory for each worker, such as 256MiB (default: its share of most that is available)",
          ParseBudget, into(options_.cluster.memory_bytes));
    Value("--scratch-dir", "DIR",
          "Where points that do not fit in --memory are kept (default: $TMPDIR, or /tmp)",
          ParseText, into(options_.cluster.scratch_dir));
    Value("--scratch-limit", "SIZE",
          "The most that each worker keeps there; 0 for nothing (default: its share of most that "
          "is free)",
          ParseSize, into(options_.cluster.scratch_limit_bytes));
    Value("--simd", "NAME",
          "The best vector instructions that workers may use, such as avx2 (default: auto)",
          ParseText, into(options_.cluster.simd));
    return *this;
  }

  CommandFlags& Server(const char* group = "Server") {
    ServerOptions& server = options_.server;
    Group(group);
    Text("--server", "HOST:PORT", "A running service (SHARDMEANS_SERVER)", server.address);
    Text("--token-file", "FILE", "Its client token (SHARDMEANS_TOKEN_FILE)", server.token_file);
    Text("--tls-ca", "FILE", "Use TLS, and trust these authorities (SHARDMEANS_TLS_CA)",
         server.tls_ca_file);
    Text("--tls-name", "NAME", "The name in its certificate, if not the host (SHARDMEANS_TLS_NAME)",
         server.tls_name);
    app_.add_flag_callback(
        "--use-proxy", [&server] { server.use_proxy = true; },
        "Connect through the proxy in grpc_proxy, https_proxy or http_proxy "
        "(SHARDMEANS_USE_PROXY=1)");
    return *this;
  }

  CommandFlags& Keeping() {
    Text("--name", "TEXT", "The name that lists show (default: the file's)", options_.display_name);
    Value("--ttl", "TIME",
          "How long the server keeps it, such as 7d (default: the server's setting)", ParseTimeSpan,
          [&ttl = options_.ttl](absl::Duration time) { ttl = time; });
    return *this;
  }

  CommandFlags& Running() {
    Output().Cluster().Server().Keeping();
    Value("--timeout", "TIME", "Fail the job if it takes longer, such as 90s or 2h", ParseTimeSpan,
          [&timeout = options_.timeout](absl::Duration time) { timeout = time; });
    app_.add_flag("--detach", options_.detach, "Print the job's id and return");
    return *this;
  }

  CommandFlags& Wait() {
    app_.add_flag("--wait", options_.wait, "Wait for the job to end");
    return *this;
  }

 private:
  CommandFlags& Distances() {
    Switch("--distances", "Also write each point's distance to its center",
           &v1::Problem::set_distances);
    return *this;
  }

  // An empty name hides the flags that follow.
  void Group(const char* name) { app_.option_defaults()->group(name); }

  template <typename Parse, typename Store>
  CLI::Option* Value(const std::string& flag, const std::string& placeholder, const char* help,
                     Parse parse, Store store) {
    const auto read = [=](const std::string& text) {
      const auto value = parse(text);
      if (!value.ok()) throw CLI::ValidationError(flag, std::string{value.status().message()});
      store(*value);
    };
    return app_.add_option_function<std::string>(flag, read, help)
        ->type_name(placeholder)
        ->take_last();
  }

  CLI::Option* Text(const char* flag, const char* placeholder, const char* help,
                    std::string& into) {
    return Value(flag, placeholder, help, ParseText,
                 [&into](const std::string& text) { into = text; });
  }

  template <typename Parse, typename T>
  CLI::Option* Field(const char* flag, const std::string& placeholder, const char* help,
                     Parse parse, void (v1::Problem::*set)(T)) {
    return Value(flag, placeholder, help, parse, std::bind_front(set, &options_.problem));
  }

  // A flag whose words are the values of an enum of the protos.
  template <typename Enum>
  void Choice(const char* flag, const char* help, void (v1::Problem::*set)(Enum)) {
    const google::protobuf::EnumDescriptor* type = google::protobuf::GetEnumDescriptor<Enum>();
    std::vector<std::string> words;
    for (int i = 1; i < type->value_count(); ++i) words.push_back(WordFor(*type->value(i)));
    const auto parse = [words](const std::string& text) -> absl::StatusOr<Enum> {
      if (const std::optional<Enum> value = ParseWord<Enum>(text)) return *value;
      return absl::InvalidArgumentError(
          absl::StrCat("must be one of ", absl::StrJoin(words, ", "), ", not \"", text, "\""));
    };
    Field(flag, absl::StrJoin(words, "|"), help, parse, set);
  }

  void Switch(const char* flag, const char* help, void (v1::Problem::*set)(bool)) {
    app_.add_flag_callback(flag, std::bind_front(set, &options_.problem, true), help);
  }

  CLI::App& app_;
  Options& options_;
};

void DeclareCommands(CLI::App& app, Options& options) {
  const auto add = [&](const char* name, absl::Status (*command)(const Options&),
                       const char* help) {
    CLI::App* flags = app.add_subcommand(name, help)->group("Commands")->footer("");
    flags->callback([&options, command] { options.command = command; });
    return CommandFlags(*flags, options);
  };
  constexpr char kJobId[] = "The job's id";
  // clang-format off
  add("fit", SolveCommand, "Group the points into k clusters, and write each point's cluster")
      .Points(v1::TASK_FIT).FitOnly().Objective().Labels().Sites().Capacity().Table().Parents().Running()
      .Common({"-k", "--columns", "--standardize", "--metric", "--table", "--out", "--format", "--plot"})
      .Footer(help::kFitExamples);
  add("estimate", SolveCommand, "Help to choose k: estimate the least cost for each of several")
      .Points(v1::TASK_ESTIMATE).KValues().Objective().Sites().Running()
      .Common({"-k", "--columns", "--standardize", "--metric", "--plot"}).Footer(help::kEstimateExamples);
  add("locate", SolveCommand, "Open a center wherever it saves more than its price")
      .Points(v1::TASK_LOCATE).Price().Objective().Labels().Sites().Table().Running()
      .Common({"--price", "--columns", "--metric", "--centers", "--table", "--out", "--plot"})
      .Footer(help::kLocateExamples);
  add("predict", SolveCommand, "Put new points into the clusters of an earlier result")
      .Points(v1::TASK_PREDICT).Model().Table().Running()
      .Common({"--model", "--columns", "--table", "--out"}).Footer(help::kPredictExamples);
  add("jobs", JobsCommand, "List a server's jobs").Printing().Server();
  add("job", JobCommand, "Show one job").Id(kJobId).Printing().Server();
  add("watch", WatchCommand, "Follow a job until it ends").Id(kJobId).Printing().Server();
  add("cancel", CancelCommand, "Cancel a job").Id(kJobId).Printing().Server();
  add("fetch", FetchCommand, "Write a job's result")
      .Id(kJobId).Wait().Output().Server().Footer(help::kFetchExamples);
  add("delete", DeleteCommand, "Delete a job that has ended, or a dataset")
      .Id("The id of the job or the dataset").Printing().Server();
  add("upload", UploadCommand, "Store points on a server, for many jobs")
      .Files().Printing().Server().Keeping().Footer(help::kUploadExamples);
  add("import", ImportCommand, "Make a dataset of files that the server can read")
      .Path("A file or a folder under the server's --data-root, or s3://BUCKET/KEY")
      .Printing().Server().Keeping();
  add("datasets", DatasetsCommand, "List a server's datasets").Printing().Server();
  add("workers", WorkersCommand, "List a server's workers").Printing().Server();
  add("cluster", ClusterCommand, "Keep a private cluster running for another program")
      .Cluster().Footer(help::kClusterDetails);
  // clang-format on
  // These may also come before the command.
  CommandFlags(app, options).Server("");
}

ServerOptions ServerFromEnvironment() {
  const auto variable = [](const char* name) {
    const char* const value = std::getenv(name);
    return std::string(value == nullptr ? "" : value);
  };
  return {.address = variable("SHARDMEANS_SERVER"),
          .token_file = variable("SHARDMEANS_TOKEN_FILE"),
          .tls_ca_file = variable("SHARDMEANS_TLS_CA"),
          .tls_name = variable("SHARDMEANS_TLS_NAME"),
          .use_proxy = variable("SHARDMEANS_USE_PROXY") == "1"};
}

}  // namespace

absl::StatusOr<Options> ParseCommandLine(int argc, const char* const* argv) {
  Options options;
  options.server = ServerFromEnvironment();
  CLI::App app(help::kProgram, "shardmeans");
  app.formatter(std::make_shared<HelpFormatter>());
  app.get_formatter()->label("SUBCOMMAND", "COMMAND");
  app.set_version_flag("--version", "shardmeans " SHARDMEANS_VERSION);
  app.require_subcommand(0, 1);
  DeclareCommands(app, options);
  app.footer(help::kProgramExamples);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return Options();
  } catch (const CLI::ParseError& error) {
    const std::vector<CLI::App*> chosen = app.get_subcommands();
    return absl::InvalidArgumentError(
        absl::StrCat(error.what(), "; see `shardmeans ",
                     chosen.empty() ? "" : chosen[0]->get_name() + " ", "--help`"));
  }
  if (options.command == nullptr) {
    return absl::InvalidArgumentError("a command is needed\n\n" + app.help());
  }
  options.problem.set_skip_missing(options.reading.skip_missing);
  return options;
}

}  // namespace shardmeans::cli
