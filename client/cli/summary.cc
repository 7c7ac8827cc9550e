#include "client/cli/summary.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/cli/cluster_list.h"
#include "client/cli/elbow.h"
#include "client/cli/names.h"
#include "client/cli/text.h"
#include "common/memory.h"

namespace shardmeans::cli {
namespace {

// Distances are read at a glance, and costs are compared.
constexpr int kDistanceDigits = 4;

std::string ObjectiveOf(const v1::Job& job) {
  const v1::Report& report = job.report();
  std::string words = absl::StrCat("distance to the power ", report.power());
  if (job.problem().task() == v1::TASK_LOCATE) {
    words = "facility location, " + words;
  } else if (report.power() == 1 || report.power() == 2) {
    words = report.power() == 1 ? "k-median" : "k-means";
  }
  if (!report.column_scales().empty()) words += ", standardized";
  if (report.metric() == v1::METRIC_COSINE) {
    words += ", by 1 - cosine";
  } else if (report.normalize()) {
    words += ", on the unit sphere";
  }
  if (job.problem().task() == v1::TASK_PREDICT) return words;
  if (report.center_domain() == v1::CENTER_DOMAIN_POINTS) words += ", centers among the points";
  if (report.center_domain() == v1::CENTER_DOMAIN_CANDIDATES &&
      report.metric() != v1::METRIC_PRECOMPUTED) {
    words += ", centers among the candidates";
  }
  if (report.balance()) words += ", balanced";
  absl::StrAppend(&words, ", method ", Word(report.method()));
  if (report.method() == v1::METHOD_BOTH && report.chosen_method() != v1::METHOD_UNSPECIFIED) {
    absl::StrAppend(&words, ": ", Word(report.chosen_method()), " was chosen");
  }
  return words;
}

std::string Headline(const v1::Job& job) {
  const v1::Report& report = job.report();
  std::string what = Counted(report.centers(), "center") + " for";
  if (job.problem().task() == v1::TASK_ESTIMATE) what = "Estimated optimal cost for";
  if (job.problem().task() == v1::TASK_PREDICT) what = "The nearest of " + what;
  if (job.problem().task() == v1::TASK_LOCATE && report.centers() == 0) {
    what = "A fractional solution for";
  }
  std::string where = "in " + Counted(report.dimensions(), "dimension");
  if (report.metric() == v1::METRIC_HAVERSINE) where = "on the globe";
  if (report.metric() == v1::METRIC_PRECOMPUTED) {
    const int64_t sparse = job.problem().sparse_sites();
    where = "with costs to " + Counted(sparse > 0 ? sparse : report.dimensions(), "site");
  }
  return absl::StrCat(what, " ", Counted(report.points(), "point"), " ", where, " (",
                      ObjectiveOf(job), ")\n");
}

// The bound is rounded down and the ratio up, so that the claim holds as printed.
std::string Guarantee(double cost, double bound) {
  if (cost <= bound) return "no solution costs less, so this one is the best";
  if (bound <= 0) return "0, which proves nothing here";
  const double ratio = cost / bound;
  const int decimals = ratio < 1.001 ? 4 : ratio < 1.1 ? 3 : 2;
  const double steps = std::pow(10, decimals);
  return absl::StrFormat(
      "no solution costs less than %s, so this one is at most %.*f times the best",
      Figure(bound, 7, Rounding::kDown), decimals, std::ceil(ratio * steps) / steps);
}

void AddCertificate(const v1::Report& report, TextTable& rows) {
  rows.push_back({"lower bound", Guarantee(report.cost(), report.lower_bound())});
  if (report.center_domain() != v1::CENTER_DOMAIN_FREE || report.cost() <= report.lower_bound()) {
    return;
  }
  const double factor = report.power() == 2 ? 2 : std::pow(2, report.power());
  const std::string why = absl::StrFormat(
      "The bound is proven for centers among the points, and then divided by %.4g,\n"
      "the most that free centers can gain. So the result is likely much nearer\n"
      "to optimal than this shows; with --centers points the bound is far tighter.",
      factor);
  for (const absl::string_view line : absl::StrSplit(why, '\n')) {
    rows.push_back({"", std::string{line}});
  }
}

std::string ColumnsLine(const v1::Report& report) {
  constexpr int kMostNamed = 40;
  const auto& names = report.column_names();
  const int named = std::min(names.size(), kMostNamed);
  std::string line = absl::StrJoin(names.begin(), names.begin() + named, ", ");
  if (named < names.size()) absl::StrAppend(&line, " and ", Grouped(names.size() - named), " more");
  return line;
}

std::string PaperLine(const v1::PaperReport& paper) {
  std::string line = absl::StrFormat(
      "gamma %.4g in %s", paper.gamma(),
      paper.dimensions() == 0 ? "the given metric" : Counted(paper.dimensions(), "dimension"));
  if (paper.has_cost()) {
    absl::StrAppend(&line, ": ", Counted(paper.centers(), "center"), " at a cost of ",
                    Figure(paper.cost()));
    if (paper.has_rounded_centers()) {
      absl::StrAppend(&line, "; its rounding chose ", Grouped(paper.rounded_centers()));
    }
  } else if (paper.has_fractional_cost()) {
    absl::StrAppendFormat(&line, ": opens %.4g centers at a cost of at most %s", paper.opening(),
                          Figure(paper.fractional_cost()));
  }
  return line;
}

std::string DistanceLine(const v1::Job& job) {
  const v1::Report& report = job.report();
  const std::string unit = report.distance_unit().empty() ? "" : " " + report.distance_unit();
  return absl::StrCat(Figure(report.mean_distance(), kDistanceDigits), unit,
                      " to the center on average", job.has_weights() ? " (by weight)" : "",
                      ", and at most ", Figure(report.greatest_distance(), kDistanceDigits), unit);
}

template <typename Values>
std::string RangeOf(const Values& values) {
  const auto [least, most] = std::ranges::minmax(values);
  return (least < most ? Figure(least) + " to " : "") + Figure(most);
}

std::string SizesLine(const v1::Report& report, const Clusters& clusters) {
  std::vector<std::string> parts;
  if (!clusters.sizes.empty()) {
    const char* noun = std::ranges::max(clusters.sizes) == 1 ? " point" : " points";
    parts.push_back(absl::StrCat(RangeOf(clusters.sizes), noun, " in a cluster"));
  }
  if (report.has_imbalance()) {
    parts.push_back(
        absl::StrFormat("imbalance %.2f, where 1 means equal sizes", report.imbalance()));
  }
  return absl::StrJoin(parts, "; ");
}

// Rounded down, so that only all is 100%.
std::string LabelsLine(const v1::Report& report) {
  return absl::StrFormat("%.4g%% of a sample of the points are labeled with their nearest center",
                         std::floor(report.label_agreement() * 1000) / 10);
}

// What the user asked about.
TextTable Findings(const v1::Job& job, const Clusters& clusters) {
  const v1::Report& report = job.report();
  TextTable rows;
  if (!report.column_names().empty() && report.metric() != v1::METRIC_PRECOMPUTED) {
    rows.push_back({"columns", ColumnsLine(report)});
  }
  if (job.problem().task() == v1::TASK_ESTIMATE) {
    const std::optional<int64_t> elbow = FindElbow(report);
    for (const v1::Estimate& at : report.estimates()) {
      const char* mark = elbow == at.k() ? "  <- the elbow: more centers gain far less" : "";
      rows.push_back({absl::StrCat("k=", at.k()), Figure(at.estimate()) + mark});
    }
  } else if (report.has_cost()) {
    rows.push_back({"cost", Figure(report.cost())});
  }
  if (report.has_total_cost()) {
    rows.push_back({"total cost", absl::StrCat(Figure(report.total_cost()), ", at a price of ",
                                               Figure(report.price()), " for each center")});
  }
  if (report.has_lower_bound()) AddCertificate(report, rows);
  if (report.has_mean_distance()) rows.push_back({"distance", DistanceLine(job)});
  if (const std::string line = SizesLine(report, clusters); !line.empty()) {
    rows.push_back({"sizes", line});
  }
  if (report.has_capacity() && !clusters.loads.empty()) {
    rows.push_back({"loads", absl::StrCat(RangeOf(clusters.loads), ", of a capacity of ",
                                          Figure(report.capacity()))});
  }
  if (report.has_label_agreement() &&
      (report.label_agreement() < 1 || job.problem().labeling() == v1::LABELING_NEARBY)) {
    rows.push_back({"labels", LabelsLine(report)});
  }
  if (report.has_paper()) rows.push_back({"paper", PaperLine(report.paper())});
  if (report.skipped_rows() > 0) {
    rows.push_back({"left out", Counted(report.skipped_rows(), "row") + " with a missing value"});
  }
  return rows;
}

// Where the result is, and what it took.
TextTable Accounts(const v1::Report& report, const SavedFiles& saved) {
  TextTable rows;
  if (!saved.table.empty()) rows.push_back({"table", saved.table});
  if (!saved.names.empty()) {
    rows.push_back({"files", absl::StrCat(absl::StrJoin(saved.names, ", "), " in ", saved.folder)});
  }
  if (!saved.fit_folder.empty()) {
    rows.push_back({"model", "the fit's files are kept in " + saved.fit_folder});
  }
  rows.push_back(
      {"work", absl::StrCat(Elapsed(report.seconds()), ", ", Counted(report.rounds(), "round"),
                            " on ", Counted(report.workers(), "worker"), ", at most ",
                            FormatBytes(report.peak_worker_bytes()), " on a worker")});
  if (report.spilled_bytes() > 0) {
    rows.push_back(
        {"on disk", FormatBytes(report.spilled_bytes()) + " that did not fit in memory"});
  }
  return rows;
}

}  // namespace

std::string Summary(const v1::Job& job, const SavedFiles& saved, const Clusters& clusters) {
  TextTable rows = Findings(job, clusters);
  const TextTable accounts = Accounts(job.report(), saved);
  if (const std::string list = ClusterList(job.report(), clusters); !list.empty()) {
    return absl::StrCat(Headline(job), Aligned(rows, "  "), "\n", list, "\n",
                        Aligned(accounts, "  "));
  }
  rows.insert(rows.end(), accounts.begin(), accounts.end());
  return Headline(job) + Aligned(rows, "  ");
}

}  // namespace shardmeans::cli
