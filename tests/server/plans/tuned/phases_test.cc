// What each phase declares is what it does to the workers' state.
#include "server/plans/tuned/memory_need.h"
#include "server/plans/tuned/phases/cells.h"
#include "server/plans/tuned/phases/prune.h"
#include "server/plans/tuned/rounds/shares.h"
#include "server/plans/tuned/tasks.h"
#include "tests/server/plans/tuned/checked.h"
#include "worker/steps/tuned/state/assignment.h"
#include "worker/steps/tuned/state/centers.h"
#include "worker/steps/tuned/state/graph.h"
#include "worker/steps/tuned/state/layers.h"

namespace shardmeans::tuned {
namespace {

// A job of one worker, ready for its first phase.
struct PreparedJob : JobObserver {
  PreparedJob(const LocalInputs& inputs, const char* problem)
      : spec(ResolveJob(inputs.SpecFor(ProblemOf(problem))).value()),
        cluster(inputs, {.workers = 1}) {}

  void OnPhase(const std::string& phase, const std::string& activity) override {
    activities[phase] = activity;
  }

  std::map<std::string, std::string> activities;
  const JobSpec spec;
  LocalCluster cluster;
  v1::Report report;
  Rounds rounds{cluster, *this, report};
  const InputFacts facts = PrepareInput(rounds, spec, Limits(spec, rounds)).value();
  Context context{rounds, spec, facts};
};

// The states that can be told from outside.
States StatesOf(const Shard& shard) {
  States states;
  if (shard.Find<Summary>() != nullptr) states.insert(State::kSummary);
  if (shard.Find<Graph>() != nullptr) states.insert(State::kLists);
  if (shard.Find<Fractions>() != nullptr) states.insert(State::kFractions);
  if (shard.Find<Centers>() != nullptr) states.insert(State::kCenters);
  const Assignment* assignment = shard.Find<Assignment>();
  if (assignment != nullptr && assignment->layer == wire::LAYER_POINTS)
    states.insert(State::kLabels);
  return states;
}

void ExpectTrueDeclarations(PreparedJob& job, const std::vector<Phase>& phases) {
  for (const Phase& phase : phases) {
    ASSERT_EQ(RunPhase(job.context, phase), absl::OkStatus()) << phase.name;
    States declared = job.context.held;
    declared.erase(State::kCells);
    declared.erase(State::kSizes);
    EXPECT_EQ(StatesOf(job.cluster.shard(0)), declared) << phase.name;
  }
  for (const v1::Phase& phase : job.report.phases()) {
    EXPECT_THAT(job.activities[phase.name()], testing::HasSubstr("ing ")) << phase.name();
  }
}

TEST(Phases, LeaveWhatTheyDeclare) {
  const Table points = MakeGroups(2500, 3, 10, 5, 1);
  const LocalInputs plain{points};
  const LocalInputs with_centers{points, {}, MakeGroups(40, 3, 10, 5, 2)};
  for (const LocalInputs* inputs : {&plain, &with_centers}) {
    PreparedJob fit(*inputs, "k: 40 effort: EFFORT_FAST certify: true");
    ExpectTrueDeclarations(fit, FitPhases(fit.spec));
  }
  PreparedJob locate(plain, "task: TASK_LOCATE price: 90 effort: EFFORT_FAST");
  locate.context.price = locate.facts.units.FromUser(90);
  ExpectTrueDeclarations(locate, LocatePhases());
  PreparedJob estimate(plain, "task: TASK_ESTIMATE k_values: [3, 40, 50]");
  ExpectTrueDeclarations(estimate, EstimatePhases(estimate.spec));
  PreparedJob predict(with_centers, "task: TASK_PREDICT");
  ExpectTrueDeclarations(predict, LabelPhases());
}

TEST(Phases, TheLargestKHasIdsForItsSketchHoweverUnevenTheCosts) {
  const LocalInputs inputs{MakeGroups(50, 2, 3, 5, 1)};
  PreparedJob job(inputs, "k: 3");
  const JobSpec spec = ResolveJob({ProblemOf("k: 134217728"), {int64_t{1} << 34, {2}}}).value();
  Context context(job.rounds, spec, job.facts);
  const int64_t cells = context.sizing.pivots;
  context.cell_costs.assign(cells, 1);
  context.cell_costs[0] = 1e30;
  Counts& sizes = context.sizes(wire::LAYER_SUMMARY);
  sizes.assign(cells, context.sizing.summary / cells);
  sizes[0] = context.sizing.LargestShare(context.sizing.summary);
  ASSERT_GT(sizes[0] * cells, kNoId);
  const wire::Shares shares = SharesOf(context, wire::LAYER_SUMMARY, Total(sizes));
  EXPECT_LE(kShareWithOutliers * shares.shares(0) * cells, kNoId);
  EXPECT_EQ(shares.shares(1), sizes[1]);
}

TEST(Phases, OneWhoseNeedsAreNotMetIsRefusedByName) {
  const LocalInputs inputs{MakeGroups(50, 2, 3, 5, 1)};
  PreparedJob job(inputs, "k: 3");
  const absl::Status status = RunPhases(job.context, {CellsPhase(), PrunePhase()});
  EXPECT_EQ(status.code(), absl::StatusCode::kInternal);
  EXPECT_THAT(std::string(status.message()), testing::HasSubstr("the phase prune needs"));
}

}  // namespace

}  // namespace shardmeans::tuned
