#include "client/cli/summary.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/cli/elbow.h"
#include "client/cli/names.h"
#include "client/cli/text.h"
#include "common/memory.h"

namespace shardmeans::cli {
namespace {

std::string Figure(double value) { return absl::StrFormat("%.7g", value); }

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
  return absl::StrCat(what, " ", Counted(report.points(), "point"), " in ",
                      Counted(report.dimensions(), "dimension"), " (", ObjectiveOf(job), ")\n");
}

// Rounded up, so that the claim holds as printed.
std::string Guarantee(double cost, double bound) {
  if (cost <= bound) return "the result is optimal";
  if (bound <= 0) return "it proves nothing here";
  const double percent = 100 * (cost / bound - 1);
  const int decimals = percent < 0.1 ? 2 : percent < 10 ? 1 : 0;
  const double steps = std::pow(10, decimals);
  return absl::StrFormat("within %.*f%% of optimal", decimals, std::ceil(percent * steps) / steps);
}

void AddCertificate(const v1::Report& report, TextTable& rows) {
  rows.push_back({"lower bound", absl::StrCat(Figure(report.lower_bound()), ": ",
                                              Guarantee(report.cost(), report.lower_bound()))});
  if (report.center_domain() == v1::CENTER_DOMAIN_POINTS || report.cost() <= report.lower_bound()) {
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
  std::string line =
      absl::StrFormat("gamma %.4g in %s", paper.gamma(), Counted(paper.dimensions(), "dimension"));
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

}  // namespace

std::string Summary(const v1::Job& job, const SavedFiles& saved) {
  const v1::Report& report = job.report();
  TextTable rows;
  if (!report.column_names().empty()) rows.push_back({"columns", ColumnsLine(report)});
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
  if (report.has_paper()) rows.push_back({"paper", PaperLine(report.paper())});
  if (report.has_label_agreement() && job.problem().labeling() == v1::LABELING_NEARBY) {
    rows.push_back({"labels", absl::StrFormat("the nearest center for %.1f%% of a sample",
                                              100 * report.label_agreement())});
  }
  if (report.skipped_rows() > 0) {
    rows.push_back({"left out", Counted(report.skipped_rows(), "row") + " with a missing value"});
  }
  rows.push_back(
      {"work", absl::StrCat(Elapsed(report.seconds()), ", ", Counted(report.rounds(), "round"),
                            " on ", Counted(report.workers(), "worker"), ", at most ",
                            FormatBytes(report.peak_worker_bytes()), " on a worker")});
  if (report.spilled_bytes() > 0) {
    rows.push_back(
        {"on disk", FormatBytes(report.spilled_bytes()) + " that did not fit in memory"});
  }
  if (!saved.names.empty()) {
    rows.push_back({"files", absl::StrCat(absl::StrJoin(saved.names, ", "), " in ", saved.folder)});
  }
  if (!saved.table.empty()) rows.push_back({"table", saved.table});
  if (!saved.fit_folder.empty()) {
    rows.push_back({"model", "the fit's files are kept in " + saved.fit_folder});
  }
  return Headline(job) + Aligned(rows, "  ");
}

}  // namespace shardmeans::cli
