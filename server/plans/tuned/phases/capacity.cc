#include "server/plans/tuned/phases/capacity.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "common/random.h"
#include "common/toll_layout.h"
#include "server/plans/places.h"
#include "server/plans/tolls/serve.h"
#include "server/plans/tuned/rounds/centers.h"
#include "server/plans/tuned/rounds/join.h"
#include "server/plans/tuned/rounds/menus.h"

namespace shardmeans::tuned {

namespace {

// A menu has so many nearest centers, and so many that are cheapest with their tolls: in few
// dimensions, and in more or where points are few. Longer ones miss less of the best assignment.
constexpr int kNearInFew = 2;
constexpr int kCheapInFew = 4;
constexpr int kNearInMany = 3;
constexpr int kCheapInMany = 7;
constexpr int64_t kMostPointsWithLongMenus = 1 << 17;

// Passes on the sample by effort, up to kMostCapacityBoost times as many if it is small, and then
// passes on all points. One that gains less than kCapacityGain is the last.
struct CapacityEffort {
  int on_sample;
  int on_all;
};
constexpr CapacityEffort kFastCapacity{4, 0};
constexpr CapacityEffort kDefaultCapacity{8, 1};
constexpr CapacityEffort kBestCapacity{40, 6};
constexpr double kMostCapacityBoost = 5;
constexpr double kCapacityGain = 2e-4;

// A center's share of the sample has room for so many of the largest demand.
constexpr double kSampledPerCenter = 48;
constexpr double kLeastCapacitySample = 1 << 15;
// The first passes move the tolls farthest, and so take a sample with only this much room.
constexpr double kCoarselySampledPerCenter = 12;
constexpr int kCoarsePasses = 2;
// Up to so many centers go to all cells at once, which keeps the tolls true between far places.
constexpr int64_t kMostCentersToAll = 2048;
// From this turn on, every other one offers the reserves in place of the escapes.
constexpr int kFirstReserveTurn = 4;
// The local search of a pass, beside that of the result.
constexpr double kPassDiligence = 0.1;

// Where the demands fill this part of all centers, these are first spread by plain loads: so many
// passes move up to a part of them from under kLightLoad times the capacity to over kHeavyLoad.
constexpr double kLeastFillToSpread = 0.7;
constexpr int kSpreadingPasses = 8;
constexpr double kSpreadPart = 0.2;
constexpr double kLightLoad = 0.65;
constexpr double kHeavyLoad = 1.3;
constexpr double kSpreadRatio = 2.5;

// A menu of sites spans this many clusters, or what there is room for, but at least the second.
constexpr int64_t kClustersPerSiteMenu = 8;
constexpr int64_t kLeastClustersPerSiteMenu = 3;
constexpr int64_t kSpareSites = 16;

// The nearest and the cheapest centers on a menu.
std::pair<int, int> MenuParts(const JobSpec& spec) {
  const auto k = static_cast<int>(spec.problem.k());
  const bool few = spec.points.format.dimensions <= kThinHaloDimensions &&
                   spec.points.rows > kMostPointsWithLongMenus;
  const auto parts =
      few ? std::pair(kNearInFew, kCheapInFew) : std::pair(kNearInMany, kCheapInMany);
  return k <= parts.first + parts.second ? std::pair(k, 0) : parts;
}

// With the assigned center, and the escape or the reserve.
int LongestMenu(const JobSpec& spec) { return MenuParts(spec).first + MenuParts(spec).second + 2; }

// 0 if the job's centers are not annealed.
int SiteMenuLength(const JobSpec& spec) {
  if (spec.problem.center_domain() != v1::CENTER_DOMAIN_POINTS) return 0;
  const int64_t n = spec.points.rows;
  const auto spanning = [&](int64_t clusters) {
    return std::min(n + FixedCount(spec), clusters * n / spec.problem.k() + kSpareSites);
  };
  const int64_t length = std::min(spanning(kClustersPerSiteMenu), tolls::kMostSiteOptions / n);
  return length < spanning(kLeastClustersPerSiteMenu) ? 0 : static_cast<int>(length);
}

// A whole number of the largest demand then fills a center, so equal sizes stay equal in the
// sample.
int64_t CapacitySample(const Context& context, double per_center, double least) {
  const auto points = static_cast<double>(context.facts.points);
  const double held = static_cast<double>(context.cap.units) / context.cap.largest;
  const double each = std::max(per_center, std::ceil(least / points * held));
  return static_cast<int64_t>(2 * each > held ? points : each * points / held);
}

// See wire::ListMenus::Capped.
double GrainsPerWeight(const Context& context) {
  const JobSpec& spec = context.spec;
  if (spec.problem.power() != 2 || OnGlobe(spec)) return 0;
  if (!spec.weights) return context.cap.equal ? 1 : 0;
  return spec.demands ? 0 : std::ldexp(1 / context.cap.grain, -context.facts.units.weight_exponent);
}

// Menus of the assigned centers alone.
wire::ListMenus MenusOfAssigned(Context& context, int64_t sample) {
  wire::ListMenus request = MenusOfNearest(context, sample, /*near=*/0);
  request.set_grain(context.cap.grain);
  request.mutable_capped();
  return request;
}

wire::Reach ReachOfAll(const Context& context, int length) {
  wire::Reach reach;
  reach.set_length(length);
  reach.set_copies(static_cast<int>(context.pivots));
  return reach;
}

// Assigns the points of a sample as well as the capacity allows. Each must be a user of its center.
absl::StatusOr<tolls::Standing> ServeSample(Context& context, int64_t sample, bool last) {
  const auto [near, cheap] = MenuParts(context.spec);
  wire::ListMenus request = MenusOfAssigned(context, sample);
  request.set_near(near);
  const bool thin = context.facts.format.dimensions <= kThinHaloDimensions;
  const bool to_all = context.k <= kMostCentersToAll && (thin || sample < context.facts.points);
  *request.mutable_reach() =
      to_all ? ReachOfAll(context, near + cheap) : ReachOfCenters(context, near + cheap);
  request.mutable_capped()->set_cheap(cheap);
  request.mutable_capped()->set_grains_per_weight(GrainsPerWeight(context));
  const auto relist = [&](int turn) -> absl::Status {
    if (turn > 0) {
      RETURN_IF_ERROR(TakeChoices(context));
      *request.mutable_reach() = ReachOfAll(context, request.reach().length());
      request.mutable_capped()->set_reserves(Total(context.centers));
      request.mutable_capped()->set_turn(turn);
      request.mutable_capped()->set_escapes(turn < kFirstReserveTurn || turn % 2 == 1);
    }
    return context.rounds.Run(request).status();
  };
  const tolls::ServeOptions options{
      .length = LongestMenu(context.spec),
      .draw = Random(context.spec.problem.seed(), "capacity").Bits(context.draws++),
      .diligence = last ? 1 : kPassDiligence,
      .thorough = last,
      .tentative = !last,
      .sample = sample < context.facts.points};
  ASSIGN_OR_RETURN(const tolls::Standing standing,
                   tolls::Serve(context.rounds, context.cap, options, relist));
  RETURN_IF_ERROR(TakeChoices(context));
  return standing;
}

// Brings the centers to k, though some may then coincide, and roughly to where the demand is. The
// passes under the capacity would do the latter too, but more slowly, and leave thin clusters.
absl::Status SpreadCenters(Context& context, int64_t sample) {
  const tolls::Cap& cap = context.cap;
  const double fill = cap.total / static_cast<double>(cap.units) / static_cast<double>(context.k);
  const int passes = fill < kLeastFillToSpread ? 0 : kSpreadingPasses;
  for (int pass = 0; pass < passes || Total(context.centers) < context.k; ++pass) {
    wire::ListMenus request = MenusOfNearest(context, sample, /*near=*/1);
    request.set_grain(cap.grain);
    RETURN_IF_ERROR(context.rounds.Run(request).status());
    ASSIGN_OR_RETURN(const tolls::Standing plain, tolls::Count(context.rounds));
    RETURN_IF_ERROR(
        tolls::Count(context.rounds, 0, plain.cost / static_cast<double>(plain.points)).status());
    RETURN_IF_ERROR(TakeChoices(context));
    RETURN_IF_ERROR(MoveCenters(context, wire::Move::RULE_FREE, {.rounded = true}).status());
    const double full = static_cast<double>(plain.load) / static_cast<double>(context.k) / fill;
    Reallocation rule{kLightLoad * full, kHeavyLoad * full, kSpreadRatio,
                      static_cast<int64_t>(kSpreadPart * static_cast<double>(context.k)) + 1};
    if (Total(context.centers) < context.k) rule = {.large = -1, .spreadless = true};
    ASSIGN_OR_RETURN(const int64_t split, Reallocate(context, rule));
    if (split == 0) break;
  }
  return RenumberStrays(context);
}

absl::Status RunCappedPasses(Context& context, int64_t sample, int passes) {
  double before = std::numeric_limits<double>::infinity();
  for (int pass = 0; pass < passes; ++pass) {
    ASSIGN_OR_RETURN(const tolls::Standing now, ServeSample(context, sample, /*last=*/false));
    RETURN_IF_ERROR(MoveCenters(context, wire::Move::RULE_FREE).status());
    if (std::abs(before - now.cost) <= kCapacityGain * now.cost) break;
    before = now.cost;
  }
  return absl::OkStatus();
}

// Puts each center on the nearest of its own points, so no two share one. A center without points
// takes one that has a cost, or else closes.
absl::Status PutOnPoints(Context& context) {
  ASSIGN_OR_RETURN(const Keys empty, MoveCenters(context, wire::Move::RULE_NEAREST_MEMBER));
  if (empty.total() == 0) return absl::OkStatus();
  RETURN_IF_ERROR(CloseAll(context, empty));
  RETURN_IF_ERROR(FindNearest(context, wire::LAYER_POINTS).status());
  RETURN_IF_ERROR(OpenAtDistinctPoints(context, empty.total()).status());
  context.cap.centers = Total(context.centers);
  return RenumberStrays(context);
}

// Replaces the assignment's distances by true ones, and counts the centers' points.
absl::Status MeasureChoices(Context& context) {
  RETURN_IF_ERROR(MoveCenters(context, wire::Move::RULE_STAY).status());
  wire::TakeChoices measure;
  *measure.mutable_reach() = ReachOfCenters(context, /*length=*/1);
  ASSIGN_OR_RETURN(context.cost, Assign(context, wire::LAYER_POINTS, measure));
  return absl::OkStatus();
}

absl::Status AnnealSites(Context& context, int length) {
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(wire::CapacityPhase::NameSites()));
  std::vector<uint32_t> sites(Total(context.centers));
  for (const auto& reply : replies) {
    for (const auto& [id, site] : reply.sites()) sites[id] = site;
  }
  if (std::set(sites.begin(), sites.end()).size() < sites.size()) return absl::OkStatus();
  wire::CapacityPhase::ListSites list;
  list.set_length(length);
  list.mutable_sites()->Assign(sites.begin(), sites.end());
  *list.mutable_menus() = MenusOfAssigned(context, context.facts.points);
  RETURN_IF_ERROR(context.rounds.Run(list).status());
  ASSIGN_OR_RETURN(sites,
                   tolls::Resite(context.rounds, context.cap, sites, FixedCount(context.spec),
                                 context.facts.points, context.spec.problem));
  wire::CapacityPhase::MoveToSites move;
  move.mutable_sites()->Assign(sites.begin(), sites.end());
  RETURN_IF_ERROR(context.rounds.Run(move).status());
  RETURN_IF_ERROR(TakeChoices(context));
  RETURN_IF_ERROR(MoveCenters(context, wire::Move::RULE_STAY).status());
  // The search has left its choices nearly the best for these centers, and this makes them so.
  RETURN_IF_ERROR(ServeSample(context, context.facts.points, /*last=*/true).status());
  return MeasureChoices(context);
}

absl::Status MeetCapacity(Context& context) {
  const v1::Effort asked = context.spec.problem.effort();
  const CapacityEffort effort = asked == v1::EFFORT_FAST   ? kFastCapacity
                                : asked == v1::EFFORT_BEST ? kBestCapacity
                                                           : kDefaultCapacity;
  const int64_t points = context.facts.points;
  const int64_t sample = CapacitySample(context, kSampledPerCenter, kLeastCapacitySample);
  const double boost =
      std::clamp(kLeastCapacitySample / static_cast<double>(sample), 1.0, kMostCapacityBoost);
  RETURN_IF_ERROR(SpreadCenters(context, sample));
  const int64_t coarse =
      CapacitySample(context, kCoarselySampledPerCenter, kLeastCapacitySample / 4);
  if (sample < points) RETURN_IF_ERROR(RunCappedPasses(context, coarse, kCoarsePasses));
  RETURN_IF_ERROR(RunCappedPasses(context, sample, static_cast<int>(boost * effort.on_sample)));
  if (sample < points) RETURN_IF_ERROR(RunCappedPasses(context, points, effort.on_all));
  if (context.among_points()) {
    RETURN_IF_ERROR(ServeSample(context, points, /*last=*/false).status());
    RETURN_IF_ERROR(PutOnPoints(context));
  }
  RETURN_IF_ERROR(ServeSample(context, points, /*last=*/true).status());
  RETURN_IF_ERROR(MeasureChoices(context));
  const int length = SiteMenuLength(context.spec);
  if (length > 0) RETURN_IF_ERROR(AnnealSites(context, length));
  context.rounds.report().clear_label_agreement();
  return tolls::Audit(context.rounds, context.cap);
}

absl::Status KeepCapacity(Context& context) {
  RETURN_IF_ERROR(context.rounds.Run(MenusOfAssigned(context, context.facts.points)).status());
  ASSIGN_OR_RETURN(const bool fits, tolls::Fits(context.rounds, context.cap));
  if (!fits) RETURN_IF_ERROR(MeetCapacity(context));
  RETURN_IF_ERROR(context.rounds.Run(wire::CapacityPhase::KeepLoads()).status());
  context.NoteCost(context.cost);
  context.rounds.report().clear_estimate();  // It was for centers without a capacity.
  return context.rounds.Run(wire::DropMenus()).status();
}

}  // namespace

Phase CapacityPhase() {
  return {.name = "capacity",
          .activity = "keeping the centers within the capacity",
          .needs = {State::kDemands, State::kCenters, State::kLabels, State::kSizes},
          .leaves = {State::kCenters, State::kLabels, State::kSizes},
          .spends = {State::kDemands},
          .run = KeepCapacity};
}

CapacityBytes BytesOfCapacity(const JobSpec& spec) {
  // A point's demand twice, its row, its assigned center and its choice.
  constexpr double kBesideMenuBytes = 32;
  const int64_t n = spec.points.rows;
  const int64_t k = spec.problem.k();
  const int length = LongestMenu(spec);
  CapacityBytes bytes{
      .each_point = kBesideMenuBytes + length * sizeof(PackedNeighbor),
      .lone = tolls::MarketBytes(n, length, k, tolls::MostOptions(k)) + k * tolls::kPlaceBytes};
  if (const int sites = SiteMenuLength(spec); sites > 0) {
    // Annealing holds each option at its point, and twice at the worker that gathers.
    const double annealing = 3.0 * sites * sizeof(PackedNeighbor) + tolls::kMarketPointBytes +
                             tolls::kMarketSiteBytes + tolls::kPlaceBytes +
                             spec.points.format.bytes();
    bytes.lone = std::max(bytes.lone, annealing * static_cast<double>(n + k));
  }
  return bytes;
}

}  // namespace shardmeans::tuned
