#include "tests/support/paper/rig.h"

#include "worker/steps/paper/lookup.h"

namespace shardmeans::paper {

LocalInputs InputsOf(const Instance& instance) {
  LocalInputs inputs = {instance.points};
  if (instance.weights[0] != 1) inputs.weights = Table(1, instance.weights);
  return inputs;
}

v1::Problem ProblemOf(const Instance& instance) {
  v1::Problem problem;
  problem.set_method(v1::METHOD_PAPER);
  problem.set_k(instance.k);
  problem.set_power(instance.power);
  problem.set_gamma(std::max(instance.gamma, 1.0 + instance.points.dimensions()));
  problem.set_ruling_set(instance.back_end);
  problem.set_seed(instance.seed);
  return problem;
}

Rig::Rig(const Instance& instance)
    : inputs_(InputsOf(instance)),
      cluster_(inputs_, {.workers = instance.workers}),
      rounds_(cluster_, observer_, report_) {
  const JobSpec spec = OrAbort(ResolveJob(inputs_.SpecFor(ProblemOf(instance))));
  // Small waves and slices, so that every test meets them.
  const InputFacts facts = OrAbort(PrepareInput(rounds_, spec, {.wave_bytes = 64 * kKiB}));
  const Space space = OrAbort(LoadSites(rounds_, spec, facts));
  Edit<LookupLimit>([&](LookupLimit& limit) { limit.slots_per_slice = 3 + instance.seed % 40; });
  Parameters parameters = ChooseParameters(spec);
  parameters.gamma = instance.gamma;
  parameters.ruling_set = instance.back_end;
  primitives_ = MakePrimitives(rounds_, parameters, space.diameter);
  context_ = std::make_unique<Context>(Context{rounds_, *primitives_, parameters, space});
}

double CoverageOf(const Instance& instance) {
  if (instance.back_end != v1::RULING_SET_RANDOM) return instance.exact() ? 1 : 1.5;
  return instance.gamma * std::log2(instance.size());
}

}  // namespace shardmeans::paper
