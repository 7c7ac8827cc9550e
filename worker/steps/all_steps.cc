#include "worker/steps/all_steps.h"

#include "worker/steps/input.h"
#include "worker/steps/paper/steps.h"
#include "worker/steps/sites/steps.h"
#include "worker/steps/tolls/steps.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans {

const Steps& AllSteps() {
  static const Steps* const all = [] {
    auto* steps = new Steps();
    AddInputSteps(*steps);
    AddColumnSteps(*steps);
    paper::AddPaperSteps(*steps);
    sites::AddSteps(*steps);
    tolls::AddSteps(*steps);
    tuned::AddSteps(*steps);
    return steps;
  }();
  return *all;
}

}  // namespace shardmeans
