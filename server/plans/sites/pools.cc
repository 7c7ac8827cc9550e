#include "server/plans/sites/pools.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "common/random.h"

namespace shardmeans::sites {
namespace {

// This part of a later pool is drawn by cost, for moves that go far.
constexpr double kDrawnPart = 0.25;

// The places in `eligible` that are chosen so far.
class Choice {
 public:
  Choice(const Context& context, const Numbers& numbers)
      : eligible_(context.eligible), chosen_(eligible_.size()) {
    std::vector<bool> wanted(SiteCount(context.spec));
    for (const uint32_t number : numbers) wanted[number] = true;
    for (size_t place = 0; place < eligible_.size(); ++place) {
      if (place < context.fixed || wanted[eligible_[place]]) Add(place);
    }
  }

  int64_t size() const { return size_; }
  void Add(uint32_t place) {
    size_ += chosen_[place] ? 0 : 1;
    chosen_[place] = true;
  }

  // Adds the sites with the least keys until there are `size`. Ties are broken at random.
  void FillUp(const int64_t* keys, int64_t size, const Random& random) {
    std::vector<uint32_t> places;
    for (uint32_t place = 0; place < chosen_.size(); ++place) {
      if (!chosen_[place]) places.push_back(place);
    }
    const auto end = places.begin() + std::clamp<int64_t>(size - size_, 0, std::ssize(places));
    std::nth_element(places.begin(), end, places.end(), [&](uint32_t a, uint32_t b) {
      return keys[a] != keys[b] ? keys[a] < keys[b] : random.Bits(a) < random.Bits(b);
    });
    std::for_each(places.begin(), end, [&](uint32_t place) { Add(place); });
  }

  Numbers numbers() const {
    Numbers numbers;
    for (size_t place = 0; place < chosen_.size(); ++place) {
      if (chosen_[place]) numbers.push_back(eligible_[place]);
    }
    return numbers;
  }

 private:
  const Numbers& eligible_;
  std::vector<bool> chosen_;
  int64_t size_ = 0;
};

absl::StatusOr<std::vector<int64_t>> Nominate(Context& context, const Numbers& open, int epoch) {
  Step::Nominate nominate;
  *nominate.mutable_eligible() = ToPool(context.eligible);
  nominate.mutable_open()->Assign(open.begin(), open.end());
  nominate.set_draw(epoch);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(nominate));
  context.pool.clear();
  return LeastOfParts(replies, &Step::Nominate::Reply::keys, 2 * std::ssize(context.eligible));
}

// Of a center's sites, nearest first, `count` whose ranks are spread evenly on a logarithmic scale.
// So each epoch finds a nearer site to the best one, however far that is.
void AddAtAllScales(const std::vector<uint32_t>& places, int64_t count, const Random& random,
                    Choice& choice) {
  int64_t rank = 0;
  for (int64_t i = 0; i < count && rank < std::ssize(places); ++i) {
    const double left = static_cast<double>(places.size()) / (rank + 1);
    const double stride = std::pow(left, 2 * random.Uniform(i) / (count - i + 1));
    rank = std::min(std::max<int64_t>(rank + 1, (rank + 1) * stride), std::ssize(places));
    choice.Add(places[rank - 1]);
  }
}

}  // namespace

absl::StatusOr<Numbers> FirstPool(Context& context, const Numbers& start) {
  const int64_t sites = std::ssize(context.eligible);
  if (context.sizing.pool >= sites) return context.eligible;
  ASSIGN_OR_RETURN(const std::vector<int64_t> keys, Nominate(context, {}, /*epoch=*/0));
  Choice choice(context, start);
  choice.FillUp(&keys[sites], context.sizing.pool, Random(context.spec.problem.seed(), "pool"));
  return choice.numbers();
}

absl::StatusOr<Numbers> NextPool(Context& context, const Numbers& open, int epoch) {
  ASSIGN_OR_RETURN(const std::vector<int64_t> keys, Nominate(context, open, epoch));
  const int64_t sites = std::ssize(context.eligible);
  const int64_t centers = std::ssize(open);
  std::vector<std::vector<uint32_t>> around(centers);
  for (uint32_t place = 0; place < sites; ++place) {
    if (keys[place] != INT64_MAX) around[IdOfKey(keys[place])].push_back(place);
  }
  const int64_t each = context.sizing.length / std::min<int64_t>(centers, kSharesInShortList);
  const Random random = Random(context.spec.problem.seed(), "pool").Fork(epoch);
  Choice choice(context, open);
  for (int64_t center = context.fixed; center < centers; ++center) {
    std::ranges::stable_sort(around[center], {}, [&](uint32_t place) { return keys[place]; });
    AddAtAllScales(around[center], std::llround((1 - kDrawnPart) * each), random.Fork(center),
                   choice);
  }
  const int64_t drawn = std::llround(kDrawnPart * each * centers);
  choice.FillUp(&keys[sites], choice.size() + drawn, random);
  return choice.numbers();
}

}  // namespace shardmeans::sites
