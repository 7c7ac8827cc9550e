// Under a capacity: the points' demands, and their menus for the steps of worker/steps/tolls. A
// center's place in the Menus is its id, since every worker hears of all.
#include "worker/steps/tolls/menus.h"

#include <algorithm>
#include <cmath>

#include "common/status.h"
#include "worker/steps/sites/lists.h"
#include "worker/steps/tolls/demands.h"

namespace shardmeans::sites {
namespace {

using tolls::Option;

constexpr int64_t kPointsInMenuBlock = 4096;

// So that a point without weight still prefers a near center. The largest weight is about 1.
constexpr double kLeastMenuWeight = 0x1p-40;

// State from ReadDemands on: one for each point.
struct Demands : Vec<double> {};

double MenuWeight(const Points& points, int64_t i) {
  return points.weights[i] > 0 ? points.weights[i] : kLeastMenuWeight;
}

absl::Status ReadDemands(Shard& shard, const Step::ReadDemands& request,
                         Step::ReadDemands::Reply& reply) {
  const Points& points = shard.Get<Points>();
  const Input& input = shard.Get<Input>();
  const RowRange range = RangeOf(input.rows(), shard.rank(), shard.workers());
  Vec<double> given(range.count, 1);
  if (request.from_table() || input.weights != nullptr) {
    ASSIGN_OR_RETURN(const RowSource* table, request.from_table()
                                                 ? shard.links().Open(InputKind::kDemands)
                                                 : absl::StatusOr<const RowSource*>(input.weights));
    RETURN_IF_ERROR(ReadColumn(*table, range, given.data()));
  }
  Demands& demands = shard.Make<Demands>();
  demands.reserve(points.size());
  tolls::DemandSurvey survey;
  for (const int64_t row : points.rows) {
    survey.Add(row, demands.emplace_back(given[row - range.first]));
  }
  *reply.mutable_facts() = survey.facts();
  return absl::OkStatus();
}

// Calls visit(i, menu, choice) for each point.
template <typename Visit>
void ForEachMenu(const tolls::Menus& menus, Visit visit) {
  int64_t i = 0;
  for (size_t index = 0; index < menus.blocks.size(); ++index) {
    const auto block = menus.blocks[index].Borrow();
    const auto choices = menus.choices[index].Borrow();
    for (int64_t j = 0; j < block->size(); ++j) visit(i++, block->menu(j), (*choices)[j]);
  }
}

// Menus without any points yet, which know the tolls of `places` centers or sites.
tolls::Menus& StartMenus(Shard& shard, double grain, int64_t places) {
  tolls::Menus& menus = shard.Make<tolls::Menus>();
  menus.grain.size = grain;
  for (uint32_t place = 0; place < places; ++place) menus.places.Add(place);
  tolls::FetchQuotes(shard);
  return menus;
}

// Takes `length` options for each point, in any order and with repeats. A point chooses `last` if
// that is among them, and else the cheapest. Returns how many points have none.
int64_t FillMenus(Shard& shard, std::span<Option> options, int length,
                  std::span<const uint32_t> last) {
  tolls::Menus& menus = shard.Get<tolls::Menus>();
  const Points& points = shard.Get<Points>();
  const Demands& demands = shard.Get<Demands>();
  const RowRange all{0, points.size()};
  int64_t unserved = 0;
  for (int64_t index = 0; index < BlockCount(all, kPointsInMenuBlock); ++index) {
    const auto [first, count] = BlockOf(all, index, kPointsInMenuBlock);
    tolls::MenuBlock block{
        .length = length,
        .options = Vec<Option>(count * length),
        .demands = {demands.begin() + first, demands.begin() + first + count},
        .rows = {points.rows.begin() + first, points.rows.begin() + first + count}};
    Vec<tolls::Choice> choices(count);
    for (int64_t j = 0; j < count; ++j) {
      const std::span<Option> own = options.subspan((first + j) * length, length);
      std::ranges::sort(own);
      unserved += own[0].empty() ? 1 : 0;
      const auto menu = block.options.begin() + j * length;
      const auto end = std::unique_copy(own.begin(), own.end(), menu);
      const auto chosen = std::ranges::find(menu, end, last[first + j], &Option::id);
      if (chosen != end) choices[j] = chosen - menu;
    }
    menus.blocks.emplace_back().Put(std::move(block));
    menus.choices.emplace_back().Put(std::move(choices));
  }
  return unserved;
}

// The few options with the least cost plus toll for so many grains, the best first.
class BestOptions {
 public:
  BestOptions(std::span<Option> kept, const tolls::Quote* quotes, double grains)
      : kept_(kept), quotes_(quotes), grains_(grains), worst_(ScoreOf(kept.back())) {}

  double worst() const { return worst_; }

  void Add(Option option) {
    const double score = ScoreOf(option);
    if (score >= worst_) return;
    size_t at = kept_.size() - 1;
    for (; at > 0 && score < ScoreOf(kept_[at - 1]); --at) kept_[at] = kept_[at - 1];
    kept_[at] = option;
    worst_ = ScoreOf(kept_.back());
  }

 private:
  double ScoreOf(Option option) const {
    return option.empty() ? HUGE_VAL : CostOf(option) + quotes_[option.id()].toll * grains_;
  }

  const std::span<Option> kept_;
  const tolls::Quote* const quotes_;
  const double grains_;
  double worst_;
};

absl::Status ListMenus(Shard& shard, const Step::ListMenus& request,
                       Step::ListMenus::Reply& reply) {
  const Points& points = shard.Get<Points>();
  const Demands& demands = shard.Get<Demands>();
  Vec<uint32_t> last(points.size());
  if (request.turn() == 0) {
    std::ranges::transform(shard.Get<Labels>(), last.begin(), &Neighbor::id);
  } else {
    ForEachMenu(shard.Get<tolls::Menus>(),
                [&](int64_t i, auto menu, tolls::Choice choice) { last[i] = menu[choice].id(); });
  }
  const int64_t centers = request.centers().size();
  const tolls::Menus& menus = StartMenus(shard, request.grain(), centers);
  const int64_t rows = shard.Get<Input>().rows();
  Vec<Option> options(points.size() * kMenuLength);
  const auto list = [&](int64_t i, RowRange block, Costs::Measures measure_of) {
    const std::span<Option> own = std::span(options).subspan(i * kMenuLength, kMenuLength);
    const auto option_at = [&](uint32_t center, double measure) {
      return Option(MenuWeight(points, i) * points.costs->Cost(measure), center);
    };
    const uint32_t reserve = tolls::ReserveOf(points.rows[i], rows, centers, request.turn());
    BestOptions near(own.first(kNearOnMenu), menus.quotes.data(), 0);
    BestOptions cheap(own.subspan(kNearOnMenu, kCheapOnMenu), menus.quotes.data(),
                      static_cast<double>(menus.grain.Units(demands[i])));
    double too_far = HUGE_VAL;
    for (uint32_t center = block.first; center < block.first + block.count; ++center) {
      const double measure = measure_of(center);
      if (std::isinf(measure)) continue;
      if (center == last[i]) own[kMenuLength - 2] = option_at(center, measure);
      if (center == reserve && request.turn() > 0) own.back() = option_at(center, measure);
      if (measure >= too_far) continue;
      const Option option = option_at(center, measure);
      if (CostOf(option) >= std::max(near.worst(), cheap.worst())) too_far = measure;
      near.Add(option);
      cheap.Add(option);
    }
  };
  points.costs->Scan(points.rows, NumbersOf(request.centers()), list);
  reply.set_unserved(FillMenus(shard, options, kMenuLength, last));
  return absl::OkStatus();
}

absl::Status ListLabeled(Shard& shard, const Step::ListLabeled& request,
                         Step::ListLabeled::Reply& /*reply*/) {
  const Points& points = shard.Get<Points>();
  const Labels& labels = shard.Get<Labels>();
  const int length = request.length();
  tolls::ForgetTolls(shard);
  StartMenus(shard, request.grain(), request.pool().size());
  Vec<Option> options = length > 1
                            ? points.List(shard, points.rows, NumbersOf(request.pool()), length)
                            : Vec<Option>(points.size());
  Vec<uint32_t> last(points.size());
  for (int64_t i = 0; i < points.size(); ++i) {
    last[i] = request.open(static_cast<int>(labels[i].id));
    const std::span<Option> own = std::span(options).subspan(i * length, length);
    if (std::ranges::find(own, last[i], &Option::id) == own.end()) {
      own.back() = {points.costs->Cost(labels[i].squared), last[i]};
    }
    for (Option& option : own) {
      if (!option.empty()) option = {MenuWeight(points, i) * CostOf(option), option.id()};
    }
  }
  FillMenus(shard, options, length, last);
  return absl::OkStatus();
}

absl::Status KeepChoices(Shard& shard, const Step::KeepChoices& request,
                         Step::KeepChoices::Reply& reply) {
  const Points& points = shard.Get<Points>();
  const Demands& demands = shard.Get<Demands>();
  const tolls::Menus& menus = shard.Get<tolls::Menus>();
  Labels& labels = shard.Get<Labels>();
  const int64_t centers = request.centers().size();
  const Ruler ruler(request.cap(), shard.Get<Input>().rows());
  Vec<Vec<int64_t>> sums = ZeroSums(1, 2 * centers);
  ForEachMenu(menus, [&](int64_t i, std::span<const Option> menu, tolls::Choice choice) {
    const auto grains = static_cast<double>(menus.grain.Units(demands[i]));
    Option rival;
    for (const Option option : menu) {
      if (option.empty() || option == menu[choice]) continue;
      const double toll = std::max(menus.quotes[option.id()].toll, 0.0);
      rival = std::min(rival, Option(CostOf(option) + toll * grains, option.id()));
    }
    const uint32_t center = labels[i].id = menu[choice].id();
    sums[0][center] += ruler.Units(1, menu[choice]);
    sums[0][centers + center] += ruler.Units(1, rival);
  });
  const auto measure = [&](int64_t i, RowRange block, Costs::Measures measure_of) {
    if (Holds(block, labels[i].id)) labels[i].squared = measure_of(labels[i].id);
  };
  points.costs->Scan(points.rows, NumbersOf(request.centers()), measure);
  ReplySums(shard, std::move(sums), *reply.mutable_sums());
  for (int64_t center = 0; shard.rank() == 0 && center < centers; ++center) {
    reply.add_tolls(menus.quotes[center].toll);
    reply.add_loads(menus.quotes[center].load);
  }
  return absl::OkStatus();
}

}  // namespace

void AddMenuSteps(Steps& steps) {
  steps.Add(ReadDemands);
  steps.Add(ListMenus);
  steps.Add(ListLabeled);
  steps.Add(KeepChoices);
}

}  // namespace shardmeans::sites
