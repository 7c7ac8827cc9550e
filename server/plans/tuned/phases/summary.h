// The phase `summary`: each cell clusters its points into a few weighted ones, on which the search
// for centers is cheap. It also sorts its points into tiles, one for each summary point.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_SUMMARY_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_SUMMARY_H_

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

Phase SummaryPhase();

// For a job with a price: also sets Context::k, to the number of centers that the fractional
// solution opens at that price, and makes the summary large enough for so many.
Phase PricedSummaryPhase();

// Makes a summary of about `size` points. Returns the cost of moving the input to it.
absl::StatusOr<double> Summarize(Context& context, int64_t size);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_SUMMARY_H_
