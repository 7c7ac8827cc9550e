#include "server/plans/tuned/tasks.h"

#include <limits>
#include <set>

#include "server/plans/tuned/phases/balance.h"
#include "server/plans/tuned/phases/capacity.h"
#include "server/plans/tuned/phases/cells.h"
#include "server/plans/tuned/phases/certify.h"
#include "server/plans/tuned/phases/demands.h"
#include "server/plans/tuned/phases/fractional.h"
#include "server/plans/tuned/phases/labels.h"
#include "server/plans/tuned/phases/lists.h"
#include "server/plans/tuned/phases/precision.h"
#include "server/plans/tuned/phases/prune.h"
#include "server/plans/tuned/phases/refine.h"
#include "server/plans/tuned/phases/relocate.h"
#include "server/plans/tuned/phases/separate.h"
#include "server/plans/tuned/phases/start.h"
#include "server/plans/tuned/phases/summary.h"
#include "server/plans/tuned/phases/swap.h"
#include "server/plans/tuned/phases/write.h"

namespace shardmeans::tuned {

std::vector<Phase> FitPhases(const JobSpec& spec) {
  const v1::Problem& problem = spec.problem;
  std::vector<Phase> phases = {CellsPhase(), SummaryPhase()};
  if (problem.has_capacity()) phases.push_back(DemandsPhase());
  phases.insert(phases.end(),
                {ListsPhase(), FractionalPhase(), SeparatePhase(), PrunePhase(), RelocatePhase()});
  if (spec.centers) phases.push_back(StartPhase());
  phases.insert(phases.end(), {CertifyPhase(), problem.balance() ? BalancePhase() : RefinePhase(),
                               SwapPhase(), LabelsPhase()});
  if (problem.has_capacity()) phases.push_back(CapacityPhase());
  phases.insert(phases.end(), {PrecisionPhase(), WritePhase()});
  return phases;
}

std::vector<Phase> LocatePhases() {
  return {CellsPhase(),    PricedSummaryPhase(), ListsPhase(),    FractionalPhase(),
          SeparatePhase(), PrunePhase(),         RelocatePhase(), RefinePhase(),
          LabelsPhase(),   PrecisionPhase(),     WritePhase()};
}

std::vector<Phase> EstimatePhases(const JobSpec& spec) {
  // One set of lists serves values of k within this factor. More needs fewer but longer lists.
  constexpr int kSpan = 2;
  const auto& given = spec.problem.k_values();
  const std::set<int64_t, std::greater<>> descending(given.begin(), given.end());
  std::vector<Phase> phases = {CellsPhase(), SummaryPhase()};
  int64_t listed_for = std::numeric_limits<int64_t>::max();
  for (const int64_t k : descending) {
    if (k < listed_for / kSpan) {
      phases.push_back(ListsPhase(k, descending.size() > 1 ? kSpan : 1));
      listed_for = k;
    }
    phases.push_back(CheckedFractionalPhase(k));
  }
  return phases;
}

std::vector<Phase> LabelPhases() {
  return {CellsPhase(), CertifyPhase(), GivenLabelsPhase(), WritePhase()};
}

}  // namespace shardmeans::tuned
