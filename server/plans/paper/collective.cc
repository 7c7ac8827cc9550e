#include "server/plans/paper/collective.h"

#include <algorithm>
#include <tuple>

namespace shardmeans::paper {
namespace {

// Cuts the samples into runs that stand for equally many keys.
Step::RouteKeys ChooseSplitters(const std::vector<Step::SampleKeys::Reply>& replies) {
  std::vector<std::tuple<double, int64_t, int64_t>> samples;
  int64_t keys = 0;
  for (const Step::SampleKeys::Reply& reply : replies) {
    for (const Step::SortKey& key : reply.samples()) {
      samples.emplace_back(key.value(), key.tie(), reply.stride());
      keys += reply.stride();
    }
  }
  std::sort(samples.begin(), samples.end());
  const int64_t workers = std::ssize(replies);
  Step::RouteKeys route;
  int64_t passed = 0;
  for (const auto& [value, tie, stride] : samples) {
    passed += stride;
    const int64_t next = route.splitters_size() + 1;
    if (next == workers || passed * workers < keys * next) continue;
    Step::SortKey* splitter = route.add_splitters();
    splitter->set_value(value);
    splitter->set_tie(tie);
  }
  return route;
}

}  // namespace

absl::Status SortKeys(Rounds& rounds, double widest_step) {
  ASSIGN_OR_RETURN(const auto samples, rounds.Run(Step::SampleKeys()));
  Step::RouteKeys route = ChooseSplitters(samples);
  route.set_widest_step(widest_step);
  ASSIGN_OR_RETURN(const auto runs, rounds.Run(route));

  std::vector<Step::PlaceKeys> places(runs.size());
  const Step::RouteKeys::Reply* before = nullptr;
  int64_t position = 0;
  for (size_t i = 0; i < runs.size(); ++i) {
    if (runs[i].empty()) continue;
    if (before != nullptr) {
      const double gap = runs[i].first_value() - before->last_value();
      position += before->span() + static_cast<int64_t>(std::clamp(gap, 1.0, widest_step));
    }
    places[i].set_first_position(position);
    before = &runs[i];
  }
  return rounds.RunEach(places).status();
}

}  // namespace shardmeans::paper
