#include "client/cli/pictures.h"

#include <map>

#include "client/cli/elbow.h"
#include "client/plot/plot.h"
#include "common/status.h"

namespace shardmeans::cli {
namespace {

// With more of both than this, a projection on a plane shows only confetti.
constexpr int kMostProjectedDimensions = 3;
constexpr int64_t kMostProjectedClusters = 20;

// Some rows of another table.
class ChosenRows : public RowSource {
 public:
  ChosenRows(const RowSource& all, std::span<const int64_t> rows) : all_(all), rows_(rows) {}

  TableShape shape() const override {
    return {std::ssize(rows_), all_.shape().format, all_.shape().type};
  }
  absl::Status ReadStored(int64_t first, int64_t count, char* out) const override {
    return all_.GatherStored(rows_.subspan(first, count), out);
  }

 private:
  const RowSource& all_;
  std::span<const int64_t> rows_;
};

absl::Status DrawPoints(const Downloads& downloads, const Source& points,
                        const Clusters& clusters) {
  const v1::Report& report = downloads.job.report();
  ASSIGN_OR_RETURN(const auto centers, downloads.ToScratch(v1::Result::CENTERS));
  ASSIGN_OR_RETURN(const auto labels, downloads.ToScratch(v1::Result::LABELS));
  PointsPlot plot = {.title = downloads.job.display_name(),
                     .column_names = points.column_names(),
                     .points = points.file(),
                     .centers = centers.get(),
                     .labels = labels.get(),
                     .normalize = report.normalize()};
  if (report.metric() == v1::METRIC_HAVERSINE) plot.latitude = LatitudeOf(report);
  if (IsSiting(report)) {
    plot.site_names = clusters.names;
    plot.loads = clusters.loads;
  }
  std::optional<ChosenRows> sampled_labels;
  if (const RowSample* sample = points.sample()) {
    plot.points = sample;
    plot.total_points = sample->offered();
    if (labels) plot.labels = &sampled_labels.emplace(*labels, sample->positions());
  }
  ASSIGN_OR_RETURN(const std::string picture, PlotPoints(plot));
  return downloads.folder.AddText("points.svg", picture);
}

absl::Status DrawDistances(const Downloads& downloads, const Clusters& clusters) {
  const v1::Report& report = downloads.job.report();
  ASSIGN_OR_RETURN(const auto distances, downloads.ToScratch(v1::Result::DISTANCES));
  ASSIGN_OR_RETURN(const auto labels, downloads.ToScratch(v1::Result::LABELS));
  if (!distances || !labels) {
    downloads.progress.Warn(
        "The distances to the centers are not drawn, since this job kept none.");
    return absl::OkStatus();
  }
  const DistancesPlot plot = {
      .title = downloads.job.display_name(),
      .unit = report.metric() == v1::METRIC_COSINE ? "1 - cosine" : report.distance_unit(),
      .distances = distances.get(),
      .labels = labels.get(),
      .clusters = report.centers(),
      .names = clusters.names};
  ASSIGN_OR_RETURN(const std::string histogram, PlotDistances(plot));
  RETURN_IF_ERROR(downloads.folder.AddText("distances.svg", histogram));
  ASSIGN_OR_RETURN(const std::string scatter, PlotClusters(plot));
  return downloads.folder.AddText("clusters.svg", scatter);
}

}  // namespace

bool MayDrawDistances(const v1::Problem& problem, int dimensions) {
  if (problem.task() == v1::TASK_ESTIMATE || problem.labeling() == v1::LABELING_NONE) return false;
  if (problem.metric() == v1::METRIC_PRECOMPUTED || dimensions == 0) return true;
  return dimensions > kMostProjectedDimensions &&
         (problem.k() == 0 || problem.k() > kMostProjectedClusters);
}

absl::Status DrawPictures(const Downloads& downloads, const Source* points,
                          const Clusters& clusters) {
  const v1::Job& job = downloads.job;
  const v1::Report& report = job.report();
  if (job.problem().task() == v1::TASK_ESTIMATE) {
    std::vector<CostAtK> costs;
    for (const v1::Estimate& at : report.estimates()) costs.push_back({at.k(), at.estimate()});
    return downloads.folder.AddText("costs.svg",
                                    PlotCosts(job.display_name(), costs, FindElbow(report)));
  }
  ASSIGN_OR_RETURN(const auto sizes, downloads.ToScratch(v1::Result::SIZES));
  if (sizes) {
    ASSIGN_OR_RETURN(const std::string picture, PlotSizes(job.display_name(), *sizes));
    RETURN_IF_ERROR(downloads.folder.AddText("sizes.svg", picture));
  }
  if (downloads.Find(v1::Result::CENTERS) == nullptr) {
    downloads.progress.Warn("The points are not drawn, since this job has no centers.");
    return absl::OkStatus();
  }
  if (report.metric() == v1::METRIC_PRECOMPUTED ||
      (report.dimensions() > kMostProjectedDimensions &&
       report.centers() > kMostProjectedClusters)) {
    return DrawDistances(downloads, clusters);
  }
  if (points != nullptr && (points->file() != nullptr || points->sample() != nullptr)) {
    return DrawPoints(downloads, *points, clusters);
  }
  downloads.progress.Warn("The points are not drawn, since only the server has them.");
  if (downloads.Find(v1::Result::DISTANCES) == nullptr) return absl::OkStatus();
  return DrawDistances(downloads, clusters);
}

}  // namespace shardmeans::cli
