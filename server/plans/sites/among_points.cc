#include "server/plans/sites/among_points.h"

#include <numeric>

#include "server/plans/places.h"
#include "server/plans/sites/ascent.h"
#include "server/plans/sites/search.h"

namespace shardmeans::sites {
namespace {

absl::Status BeginAmongPoints(Context& context) {
  context.eligible.resize(SiteCount(context.spec));
  std::iota(context.eligible.begin(), context.eligible.end(), 0);
  context.fixed = FixedCount(context.spec);
  return Begin(context, Step::Begin::KIND_POINTS);
}

}  // namespace

absl::StatusOr<double> BoundAmongPoints(Rounds& rounds, const JobSpec& spec,
                                        const InputFacts& facts) {
  Context context(rounds, spec, facts, SizeCertificate(spec));
  RETURN_IF_ERROR(BeginAmongPoints(context));
  RETURN_IF_ERROR(ListPool(context, context.eligible));
  ASSIGN_OR_RETURN(const Dual dual, Ascend(context));
  RETURN_IF_ERROR(rounds.Run(Step::Release()).status());
  return dual.bound;
}

absl::Status SwapAmongPoints(Rounds& rounds, const JobSpec& spec, const InputFacts& facts,
                             const std::vector<int64_t>& rows) {
  Context context(rounds, spec, facts, *SizeSwaps(spec));
  RETURN_IF_ERROR(BeginAmongPoints(context));
  ASSIGN_OR_RETURN(const Found found, Search(context, {.start = {rows.begin(), rows.end()}}));
  Step::Release release;
  release.mutable_chosen_rows()->Assign(found.open.begin(), found.open.end());
  return rounds.Run(release).status();
}

}  // namespace shardmeans::sites
