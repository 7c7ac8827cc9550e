// Usage: fit [HOST:PORT]
// Clusters six points on that coordinator, or else on a private cluster.
#include <shardmeans/client.h>
#include <shardmeans/private_cluster.h>

#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <memory>
#include <utility>
#include <vector>

namespace {

namespace v1 = shardmeans::v1;

void Check(const absl::Status& status) {
  if (status.ok()) return;
  std::cerr << status << "\n";
  std::exit(EXIT_FAILURE);
}

template <typename T>
T Checked(absl::StatusOr<T> result) {
  Check(result.status());
  return *std::move(result);
}

void Fit(const shardmeans::Client& client) {
  const std::vector<float> points = {0, 0, 0, 3, 3, 0, 10, 10, 10, 13, 13, 10};
  const v1::Dataset dataset = Checked(client.UploadDataset(points, /*columns=*/2));

  v1::Job job;
  job.mutable_points()->set_dataset(dataset.name());
  job.mutable_problem()->set_k(2);
  job = Checked(client.SubmitJob(job));
  job = Checked(client.WaitForJob(job.name()));
  Check(shardmeans::JobStatus(job));

  const auto centers = Checked(client.ReadValues<float>(job.name(), v1::Result::CENTERS));
  const auto labels = Checked(client.ReadValues<int32_t>(job.name(), v1::Result::LABELS));
  std::cout << "cost " << job.report().cost() << "\n";
  for (size_t i = 0; i < labels.size(); ++i) {
    std::cout << points[2 * i] << "," << points[2 * i + 1] << " -> " << centers[2 * labels[i]]
              << "," << centers[2 * labels[i] + 1] << "\n";
  }
  Check(client.DeleteJob(job.name()));
  Check(client.DeleteDataset(dataset.name()));
}

}  // namespace

int main(int argc, char** argv) {
  std::unique_ptr<shardmeans::PrivateCluster> cluster;
  shardmeans::ClientOptions options;
  if (argc > 1) {
    options.server = argv[1];
  } else {
    cluster = Checked(shardmeans::PrivateCluster::Start({.workers = 2}));
    options = cluster->client_options();
  }
  Fit(Checked(shardmeans::Client::Connect(options)));
}
