#include "worker/steps/tuned/rounds/partial.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "worker/kernels/packing.h"
#include "worker/steps/globe_step.h"
#include "worker/steps/tuned/state/keys.h"

namespace shardmeans::tuned {
namespace {

// How many members a center tries as its position. More finds the best one more surely in many
// dimensions; each costs a pass over the members.
constexpr int kTriedMembers = 16;

// The weight with which a point pulls in a reweighted step: cost over squared distance.
double PullOf(const Objective& objective, double weight, double squared) {
  if (objective.globe) weight *= StretchOnGlobe(squared);
  if (objective.power == 2) return weight;
  const double scaled = objective.Scaled(squared);
  return scaled > 0 ? weight * (objective.Cost(squared) / scaled) : 0;
}

// Moves `goal` on, away from `from`, by a part of the way between them. The points' numbers may be
// near the largest of their type, so one that would overflow stays.
template <typename T>
void OvershootNumbers(int dimensions, const T* from, double part, T* goal) {
  for (int i = 0; i < dimensions; ++i) {
    const double beyond = goal[i] + part * (static_cast<double>(goal[i]) - from[i]);
    if (std::abs(beyond) <= std::numeric_limits<T>::max()) goal[i] = static_cast<T>(beyond);
  }
}

void Overshoot(RowFormat format, const char* from, double part, char* goal) {
  if (format.wide()) {
    OvershootNumbers(format.dimensions, reinterpret_cast<const double*>(from), part,
                     reinterpret_cast<double*>(goal));
  } else {
    OvershootNumbers(format.dimensions, reinterpret_cast<const float*>(from), part,
                     reinterpret_cast<float*>(goal));
  }
}

// Sums the mass of equal heirs.
void MergeFlows(Vec<Flow>& flows) {
  std::ranges::stable_sort(flows, {}, &Flow::heir);
  size_t kept = 0;
  for (const Flow flow : flows) {
    if (kept > 0 && flows[kept - 1].heir == flow.heir) {
      flows[kept - 1].mass += flow.mass;
    } else {
      flows[kept++] = flow;
    }
  }
  flows.resize(kept);
}

}  // namespace

MoveRule::MoveRule(const Shard& shard, const wire::Move& request, bool alone)
    : input_(shard.Get<Input>()),
      cells_(shard.Get<Cells>()),
      request_(request),
      packs_(request.step() > 0 && !alone),
      member_bytes_(MemberBytes(input_.format)),
      most_members_(std::max<size_t>(
          1, std::min<size_t>(request.most_members() / (alone ? 1 : cells_.count()),
                              kBlockBytes / member_bytes_))),
      mean_(input_.format, 2) {}

// A partial's flows, and its entry among the outgoing records, take as much as it does itself.
int64_t MoveRule::OutgoingBytes(size_t members) const {
  const bool all_members = request_.rule() == wire::Move::RULE_BEST_MEMBER;
  return static_cast<int64_t>(2 * sizeof(Partial) + member_bytes_ * (all_members ? members : 1));
}

void MoveRule::FindMainFlows(const AssignedCell& cell, std::span<const uint32_t> members) {
  flows_.reserve(members.size());
  for (const uint32_t i : members) {
    flows_.push_back({cell.assignment.second(i).id, static_cast<float>(cell.set.weight(i))});
  }
  MergeFlows(flows_);
  std::ranges::sort(flows_, {}, [](Flow flow) { return std::pair(-flow.mass, flow.heir); });
  flows_.resize(std::min<size_t>(flows_.size(), kMostHeirs));
}

// Leaves it in the second row of `mean_`.
void MoveRule::FindMean(const AssignedCell& cell, Partial& partial) {
  cell.set.points.Pick(chosen_, widened_, [&](size_t j, const char* row) { pulls_[j].row = row; });
  WeightedMean(input_.format, pulls_, mean_[packs_ ? 0 : 1]);
  if (!packs_) return;
  RoundToLattice(input_.format, request_.step(), mean_[0]);
  partial.packing = PackRow(input_.format, mean_[0], cells_.PivotOf(cell.id), mean_[1]);
}

void MoveRule::Describe(const AssignedCell& cell, size_t group, int to, Outgoing& outgoing) {
  const PointSet& set = cell.set;
  const CellAssignment& nearest = cell.assignment;
  const Objective& objective = input_.objective;
  const std::span<const uint32_t> all = nearest.groups[group];
  Partial partial{
      .center = nearest.groups.centers[group], .cell = cell.id, .size = std::ssize(all)};
  const wire::Move::Rule rule = request_.rule();
  pulls_.clear();
  chosen_.clear();
  flows_.clear();
  if (rule == wire::Move::RULE_FREE) {
    chosen_.reserve(all.size());
    pulls_.reserve(all.size());
  }
  double pull = 0;
  for (const uint32_t i : all) {
    const double weight = set.weight(i);
    if (weight == 0) continue;
    const double squared = nearest.first(i).squared;
    partial.mass += weight;
    if (request_.losses()) {
      partial.loss +=
          set.Cost(objective, i, nearest.second(i).squared) - set.Cost(objective, i, squared);
    }
    if (rule == wire::Move::RULE_FREE) {
      const double own = PullOf(objective, weight, squared + set.spread(i));
      pull += own;
      if (own > 0) {
        chosen_.push_back(i);
        pulls_.push_back({nullptr, own});
      } else {
        partial.anchored += weight;
      }
    } else if (rule == wire::Move::RULE_BEST_MEMBER || rule == wire::Move::RULE_SOLE_MEMBER) {
      chosen_.push_back(i);
    } else if (rule == wire::Move::RULE_NEAREST_MEMBER) {
      if (chosen_.empty() || squared < nearest.first(chosen_[0]).squared) chosen_.assign(1, i);
    }
  }
  if (rule == wire::Move::RULE_SOLE_MEMBER && !chosen_.empty()) {
    const auto same = [&](uint32_t i) {
      return std::memcmp(set.points[i], set.points[chosen_[0]], set.points.row_bytes()) == 0;
    };
    chosen_.resize(std::ranges::all_of(chosen_, same) ? 1 : 0);
  }
  if (request_.losses()) FindMainFlows(cell, all);
  partial.heirs = static_cast<uint16_t>(flows_.size());
  partial.rows = pulls_.empty() ? std::min(chosen_.size(), most_members_) : 1;
  if (!pulls_.empty()) FindMean(cell, partial);

  char* tail = outgoing.Add(to, partial, TailBytes(partial));
  tail = reinterpret_cast<char*>(std::ranges::copy(flows_, reinterpret_cast<Flow*>(tail)).out);
  if (!pulls_.empty()) {
    new (tail) Member{.weight = pull, .row = kNoRow};
    std::memcpy(tail + sizeof(Member), mean_[1], partial.packing.Bytes(input_.format));
    return;
  }
  // Where there are too many members, the first of each run stands for the run.
  for (size_t run = 0; run < partial.rows; ++run, tail += member_bytes_) {
    const size_t begin = run * chosen_.size() / partial.rows;
    const uint32_t i = chosen_[begin];
    Member member{0, set.spread(i), nearest.first(i).squared, set.row(i)};
    for (size_t j = begin; j < (run + 1) * chosen_.size() / partial.rows; ++j) {
      member.weight += set.weight(chosen_[j]);
    }
    new (tail) Member(member);
    set.points.Pick({&i, 1}, widened_, [&](size_t /*j*/, const char* row) {
      std::memcpy(tail + sizeof(Member), row, input_.format.bytes());
    });
  }
}

void MoveRule::HearMembers(std::span<const Partial* const> partials) {
  heard_.clear();
  heard_.reserve(partials.size());
  if (packs_ && widened_.count() < std::ssize(partials)) {
    widened_ = Rows(input_.format, std::ssize(partials));
  }
  for (const Partial* partial : partials) {
    const char* tail = reinterpret_cast<const char*>(partial + 1) + partial->heirs * sizeof(Flow);
    for (uint32_t i = 0; i < partial->rows; ++i, tail += member_bytes_) {
      heard_.push_back({*reinterpret_cast<const Member*>(tail), tail + sizeof(Member)});
      if (partial->packing.width == 0) continue;
      char* row = widened_[std::ssize(heard_) - 1];
      UnpackRow(input_.format, partial->packing, std::exchange(heard_.back().row, row),
                cells_.PivotOf(partial->cell), row);
    }
  }
}

// A partial of RULE_SOLE_MEMBER has no row if its members differ.
bool MoveRule::HeardOnePoint(std::span<const Partial* const> partials) const {
  const auto varied = [](const Partial* one) { return one->mass > 0 && one->rows == 0; };
  const auto other = [&](const Heard& heard) {
    return SquaredDistance(input_.format, heard.row, heard_[0].row) > 0;
  };
  return std::ranges::none_of(partials, varied) && std::ranges::none_of(heard_, other);
}

void MoveRule::Apply(std::span<const Partial* const> partials, Center& center, char* position) {
  double anchored = 0;
  flows_.clear();
  for (const Partial* partial : partials) {
    center.size += partial->size;
    center.loss += partial->loss;
    center.mass += partial->mass;
    anchored += partial->anchored;
    const auto* first = reinterpret_cast<const Flow*>(partial + 1);
    flows_.insert(flows_.end(), first, first + partial->heirs);
  }
  MergeFlows(flows_);
  if (!flows_.empty()) center.heir = std::ranges::max_element(flows_, {}, &Flow::mass)->heir;

  HearMembers(partials);
  if (heard_.empty() || input_.IsFixed(center.id)) return;
  if (request_.rule() == wire::Move::RULE_FREE) return MoveFreely(anchored, position);
  if (request_.rule() == wire::Move::RULE_SOLE_MEMBER && !HeardOnePoint(partials)) return;
  const auto distance = [](const Heard& heard) { return heard.member.squared; };
  const Heard* goal = request_.rule() == wire::Move::RULE_BEST_MEMBER
                          ? FindBetterMember(position)
                          : &*std::ranges::min_element(heard_, {}, distance);
  if (goal == nullptr) return;
  std::memcpy(position, goal->row, input_.format.bytes());
  center.row = goal->member.row;
}

// Sets `mean_`, and returns the weight behind it.
double MoveRule::AverageHeard() {
  pulls_.clear();
  double pull = 0;
  for (const Heard& heard : heard_) {
    pulls_.push_back({heard.row, heard.member.weight});
    pull += heard.member.weight;
  }
  WeightedMean(input_.format, pulls_, mean_[0]);
  return pull;
}

void MoveRule::MoveFreely(double anchored, char* position) {
  const RowFormat format = input_.format;
  const Objective& objective = input_.objective;
  const double pull = AverageHeard();
  char* goal = mean_[0];
  if (objective.globe) ToTangentPlane(position, goal);
  if (objective.power != 2) {
    // Above 2 the full step overshoots, and Newton's is this part of it. Below 2, mass at the
    // center holds it back; for the power 1 by Vardi and Zhang's rule.
    const double held = PullOf(objective, anchored, SquaredDistance(format, goal, position)) / pull;
    const double step = objective.power == 1  ? std::max(0.0, 1 - held)
                        : objective.power < 2 ? 1 / (1 + held)
                                              : 1 / (objective.power - 1);
    const WeightedRow ends[] = {{position, 1 - step}, {goal, step}};
    WeightedMean(format, ends, goal);
  }
  if (input_.normalize && !Normalize(format, goal)) return;
  if (request_.overshoot() > 0) {
    Overshoot(format, position, request_.overshoot(), goal);
    if (input_.normalize && !Normalize(format, goal)) return;
  }
  RoundToLattice(format, request_.step(), goal);
  std::memcpy(position, goal, format.bytes());
}

// Tries the members nearest to the mean and those nearest to the present position. For the power 2,
// the member nearest to the mean is the best. Returns null if none is better than the position.
const MoveRule::Heard* MoveRule::FindBetterMember(const char* position) {
  const RowFormat format = input_.format;
  const auto cost_at = [&](const char* tried) {
    double cost = 0;
    for (const Heard& heard : heard_) {
      const double squared = SquaredDistance(format, heard.row, tried) + heard.member.spread;
      cost += heard.member.weight * input_.objective.Cost(squared);
    }
    return cost;
  };
  AverageHeard();
  Vec<double> nearness;
  for (const Heard& heard : heard_) {
    const double to_mean = SquaredDistance(format, heard.row, mean_[0]);
    const bool mean_decides = input_.objective.power == 2;
    nearness.push_back(-(
        mean_decides ? to_mean : std::min(to_mean, SquaredDistance(format, heard.row, position))));
  }
  const Heard* best = nullptr;
  double least = cost_at(position);
  for (const uint32_t i : LargestKeys(nearness, input_.objective.power == 2 ? 1 : kTriedMembers)) {
    const double cost = cost_at(heard_[i].row);
    if (cost >= least) continue;
    least = cost;
    best = &heard_[i];
  }
  return best;
}

}  // namespace shardmeans::tuned
