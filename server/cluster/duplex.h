#ifndef SHARDMEANS_SERVER_CLUSTER_DUPLEX_H_
#define SHARDMEANS_SERVER_CLUSTER_DUPLEX_H_

#include "shardmeans/cluster/v1/transport.pb.h"

namespace shardmeans {

// The coordinator's end of a streaming call. One thread may read while one other writes. Both
// block, and return false once the call is over.
template <typename In, typename Out>
class Duplex {
 public:
  virtual ~Duplex() = default;
  virtual bool Read(In& message) = 0;
  virtual bool Write(const Out& message) = 0;
  // Ends the call. Thread-safe, and never blocks.
  virtual void Cancel() = 0;
};

using OrderStream = Duplex<cluster::v1::WorkerNews, cluster::v1::WorkerOrder>;
using CommandStream = Duplex<cluster::v1::AnswerPart, cluster::v1::CommandPart>;

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_CLUSTER_DUPLEX_H_
