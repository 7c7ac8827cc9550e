// A list of parts in the form in which it is stored and sent.
#ifndef SHARDMEANS_COMMON_DAEMON_PART_LIST_PROTO_H_
#define SHARDMEANS_COMMON_DAEMON_PART_LIST_PROTO_H_

#include "common/part_list.h"
#include "shardmeans/store/v1/parts.pb.h"

namespace shardmeans {

store::v1::PartList ToProto(const PartList& list);
PartList FromProto(const store::v1::PartList& message);

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_DAEMON_PART_LIST_PROTO_H_
