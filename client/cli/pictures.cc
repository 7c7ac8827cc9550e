#include "client/cli/pictures.h"

#include <map>

#include "client/cli/elbow.h"
#include "client/plot/plot.h"
#include "common/status.h"

namespace shardmeans::cli {
namespace {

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

// Null for an array that the job does not have.
using Arrays = std::map<v1::Result::Kind, std::unique_ptr<RowFile>>;

absl::StatusOr<std::string> DrawPoints(const v1::Job& job, const Source& points, Arrays& arrays) {
  PointsPlot plot = {.title = job.display_name(),
                     .column_names = points.column_names(),
                     .points = points.file(),
                     .centers = arrays[v1::Result::CENTERS].get(),
                     .labels = arrays[v1::Result::LABELS].get(),
                     .normalize = job.problem().normalize()};
  std::optional<ChosenRows> sampled_labels;
  if (const RowSample* sample = points.sample()) {
    plot.points = sample;
    plot.total_points = sample->offered();
    if (plot.labels != nullptr) {
      plot.labels = &sampled_labels.emplace(*plot.labels, sample->positions());
    }
  }
  return PlotPoints(plot);
}

}  // namespace

absl::Status DrawPictures(const Downloads& downloads, const Source* points) {
  const v1::Job& job = downloads.job;
  ResultFolder& folder = downloads.folder;
  Progress& progress = downloads.progress;
  if (job.problem().task() == v1::TASK_ESTIMATE) {
    std::vector<CostAtK> costs;
    for (const v1::Estimate& at : job.report().estimates()) {
      costs.push_back({at.k(), at.estimate()});
    }
    return folder.AddText("costs.svg",
                          PlotCosts(job.display_name(), costs, FindElbow(job.report())));
  }
  Arrays arrays;
  for (const v1::Result::Kind kind : {v1::Result::CENTERS, v1::Result::LABELS, v1::Result::SIZES}) {
    ASSIGN_OR_RETURN(arrays[kind], downloads.ToScratch(kind));
  }
  if (const RowFile* sizes = arrays[v1::Result::SIZES].get()) {
    ASSIGN_OR_RETURN(const std::string picture, PlotSizes(job.display_name(), *sizes));
    RETURN_IF_ERROR(folder.AddText("sizes.svg", picture));
  }
  if (points == nullptr || (points->file() == nullptr && points->sample() == nullptr)) {
    progress.Warn("The points are not drawn, since only the server has them.");
  } else if (!arrays[v1::Result::CENTERS]) {
    progress.Warn("The points are not drawn, since this job has no centers.");
  } else {
    ASSIGN_OR_RETURN(const std::string picture, DrawPoints(job, *points, arrays));
    RETURN_IF_ERROR(folder.AddText("points.svg", picture));
  }
  return absl::OkStatus();
}

}  // namespace shardmeans::cli
