#include "client/cli/clusters.h"

#include "common/status.h"

namespace shardmeans::cli {

absl::StatusOr<Clusters> Clusters::Of(const Client& client, const v1::Job& job) {
  const v1::Report& report = job.report();
  Clusters it;
  for (const v1::Result& result : job.results()) {
    const v1::Result::Kind kind = result.kind();
    if (kind == v1::Result::SIZES) {
      ASSIGN_OR_RETURN(it.sizes, client.ReadValues<int64_t>(job.name(), kind));
    } else if (kind == v1::Result::LOADS) {
      ASSIGN_OR_RETURN(it.loads, client.ReadValues<double>(job.name(), kind));
    } else if (kind == v1::Result::CENTER_ROWS && IsSiting(report)) {
      ASSIGN_OR_RETURN(it.rows, client.ReadValues<int64_t>(job.name(), kind));
    } else if (kind == v1::Result::CENTERS && report.metric() == v1::METRIC_HAVERSINE) {
      ASSIGN_OR_RETURN(const auto degrees, client.ReadValues<double>(job.name(), kind));
      const int latitude = LatitudeOf(report);
      for (size_t at = 0; at + 1 < degrees.size(); at += 2) {
        it.places.push_back({degrees[at + latitude], degrees[at + 1 - latitude]});
      }
    }
  }
  return it;
}

bool IsSiting(const v1::Report& report) {
  return report.metric() == v1::METRIC_HAVERSINE || report.metric() == v1::METRIC_PRECOMPUTED ||
         report.center_domain() == v1::CENTER_DOMAIN_CANDIDATES || report.fixed_centers() > 0 ||
         report.has_capacity();
}

int LatitudeOf(const v1::Report& report) {
  const std::vector<std::string> names(report.column_names().begin(), report.column_names().end());
  return LatitudeColumn(names).value_or(0);
}

}  // namespace shardmeans::cli
