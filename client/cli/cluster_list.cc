#include "client/cli/cluster_list.h"

#include <algorithm>
#include <numeric>

#include "absl/functional/function_ref.h"
#include "absl/strings/str_format.h"
#include "client/cli/text.h"
#include "formats/text.h"

namespace shardmeans::cli {
namespace {

// Up to this many clusters are all listed. Of more, only the heaviest few are.
constexpr size_t kMostListed = 25;
constexpr size_t kHeaviestListed = 10;
constexpr int kListedNameLength = 40;

std::vector<int64_t> ListedClusters(const std::vector<double>& loads) {
  std::vector<int64_t> listed(loads.size());
  std::iota(listed.begin(), listed.end(), 0);
  if (listed.size() <= kMostListed) return listed;
  std::partial_sort(
      listed.begin(), listed.begin() + kHeaviestListed, listed.end(),
      [&](int64_t a, int64_t b) { return std::pair(-loads[a], a) < std::pair(-loads[b], b); });
  listed.resize(kHeaviestListed);
  return listed;
}

}  // namespace

std::string ClusterList(const v1::Report& report, const Clusters& clusters) {
  if (clusters.loads.empty() || (clusters.names.empty() && !IsSiting(report))) return "";
  const std::vector<int64_t> listed = ListedClusters(clusters.loads);
  TextTable rows(listed.size() + 1);
  using CellOf = absl::FunctionRef<std::string(int64_t)>;
  const auto add_text = [&](const char* header, CellOf cell_of) {
    rows[0].emplace_back(header);
    for (size_t i = 0; i < listed.size(); ++i) rows[i + 1].push_back(cell_of(listed[i]));
  };
  const auto add_numbers = [&](const char* header, CellOf cell_of) {
    add_text(header, cell_of);
    size_t width = 0;
    for (const auto& row : rows) width = std::max(width, row.back().size());
    for (auto& row : rows) row.back().insert(0, width - row.back().size(), ' ');
  };
  const auto is_unnamed = [&](int64_t c) {
    return clusters.names.empty() || clusters.names[c].empty();
  };
  add_numbers("cluster", [](int64_t c) { return absl::StrCat(c); });
  if (!clusters.names.empty()) {
    add_text(IsSiting(report) ? "site" : "center",
             [&](int64_t c) { return Abbreviate(clusters.names[c], kListedNameLength); });
  } else if (!clusters.rows.empty()) {
    add_numbers(report.metric() == v1::METRIC_PRECOMPUTED ? "column" : "row", [&](int64_t c) {
      return clusters.rows[c] < 0 ? "" : absl::StrCat(clusters.rows[c]);
    });
  }
  if (!clusters.places.empty() && std::ranges::any_of(listed, is_unnamed)) {
    add_numbers("latitude",
                [&](int64_t c) { return absl::StrFormat("%.4f", clusters.places[c].latitude); });
    add_numbers("longitude",
                [&](int64_t c) { return absl::StrFormat("%.4f", clusters.places[c].longitude); });
  }
  add_numbers("points", [&](int64_t c) { return Grouped(clusters.sizes[c]); });
  if (!std::ranges::equal(clusters.loads, clusters.sizes)) {
    add_numbers("load", [&](int64_t c) { return Figure(clusters.loads[c]); });
  }
  add_text("", [&](int64_t c) { return c < report.fixed_centers() ? "fixed" : ""; });
  const int64_t rest = std::ssize(clusters.loads) - std::ssize(listed);
  return Aligned(rows, "  ") +
         (rest > 0 ? absl::StrCat("  and ", Grouped(rest), " more, with no greater loads\n") : "");
}

}  // namespace shardmeans::cli
