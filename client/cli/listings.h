// A server's jobs, datasets and workers as tables for people.
#ifndef SHARDMEANS_CLIENT_CLI_LISTINGS_H_
#define SHARDMEANS_CLIENT_CLI_LISTINGS_H_

#include <string>
#include <vector>

#include "shardmeans/v1/dataset.pb.h"
#include "shardmeans/v1/job.pb.h"
#include "shardmeans/v1/worker.pb.h"

namespace shardmeans::cli {

// A header, and a line for each.
std::string Listing(const std::vector<v1::Job>& jobs);
std::string Listing(const std::vector<v1::Dataset>& datasets);
std::string Listing(const std::vector<v1::Worker>& workers);

// All about one job, with its summary if it succeeded.
std::string Details(const v1::Job& job);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_LISTINGS_H_
