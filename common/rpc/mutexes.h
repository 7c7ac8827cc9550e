// Settings of Abseil's mutexes, which gRPC uses. They hold for a whole process, so they are for
// programs and not for the client library.
#ifndef SHARDMEANS_COMMON_RPC_MUTEXES_H_
#define SHARDMEANS_COMMON_RPC_MUTEXES_H_

namespace shardmeans {

// Call it early, but after blocking signals: it starts a short-lived thread.
void PrepareMutexes();

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_RPC_MUTEXES_H_
