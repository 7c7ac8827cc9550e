#include "server/plans/tuned/phases/demands.h"

#include "shardmeans/cluster/v1/sizes.pb.h"

namespace shardmeans::tuned {

namespace {

absl::Status ReadDemands(Context& context) {
  wire::DemandsPhase::ReadDemands request;
  request.set_from_table(context.spec.demands.has_value());
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(request));
  std::vector<wire::DemandFacts> facts;
  facts.reserve(replies.size());
  for (const auto& reply : replies) facts.push_back(reply.facts());
  ASSIGN_OR_RETURN(context.cap, tolls::CapOf(facts, context.k, context.spec.problem.capacity()));
  return absl::OkStatus();
}

}  // namespace

Phase DemandsPhase() {
  return {.name = "demands",
          .activity = "checking the demands",
          .needs = {State::kCells, State::kSummary},
          .leaves = {State::kDemands},
          .run = ReadDemands};
}

}  // namespace shardmeans::tuned
