// `shardmeans cluster`: a private cluster for a program in another language.
#include <unistd.h>

#include <iostream>
#include <memory>
#include <thread>

#include "client/cli/commands.h"
#include "client/cli/session.h"
#include "common/rpc/text.h"
#include "common/status.h"

namespace shardmeans::cli {

absl::Status ClusterCommand(const Options& options) {
  const OwnCluster own(options.cluster);
  ASSIGN_OR_RETURN(const std::shared_ptr<PrivateCluster> cluster, own.Get());
  const ClientOptions access = cluster->client_options();
  std::cout << "{\"server\": " << QuoteJson(access.server)
            << ", \"token\": " << QuoteJson(access.token)
            << ", \"workers\": " << options.cluster.workers << "}" << std::endl;
  // Detached, because a cluster that fails ends the command while this still reads.
  std::thread([cluster] {
    for (char ignored = 0; TEMP_FAILURE_RETRY(read(STDIN_FILENO, &ignored, 1)) > 0;) {
    }
    cluster->Stop();
  }).detach();
  return cluster->Wait();
}

}  // namespace shardmeans::cli
