// The messages of the paper's steps.
#ifndef SHARDMEANS_WORKER_STEPS_PAPER_WIRE_H_
#define SHARDMEANS_WORKER_STEPS_PAPER_WIRE_H_

#include <span>

#include "common/exact_sum.h"
#include "shardmeans/cluster/v1/paper.pb.h"

namespace shardmeans::paper {

using Step = cluster::v1::Paper;

inline std::span<const double> SpanOf(const google::protobuf::RepeatedField<double>& values) {
  return {values.empty() ? nullptr : values.data(), static_cast<size_t>(values.size())};
}

inline void PutSum(const ExactSum& sum, Step::Sum* message) {
  const ExactSum::Digits digits = sum.digits();
  message->mutable_digits()->Assign(digits.begin(), digits.end());
}

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_WORKER_STEPS_PAPER_WIRE_H_
