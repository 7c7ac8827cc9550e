#include "worker/steps/tuned/partial.h"

#include <algorithm>
#include <cmath>

#include "worker/kernels/arithmetic.h"
#include "worker/steps/tuned/groups.h"

namespace shardmeans::tuned {
namespace {

// How many members a center tries as its place. More finds the best one more surely in many
// dimensions; each costs a pass over the members.
constexpr int kCandidates = 16;

// The weight with which a point pulls in a reweighted step: cost over squared distance.
double PullOf(const Objective& objective, double weight, double squared) {
  if (objective.power == 2) return weight;
  const double scaled = squared * objective.unit;
  return scaled > 0 ? weight * (objective.Cost(squared) / scaled) : 0;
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

// A cell names only its few main heirs, so that a partial has a bounded size.
Vec<Flow> MainFlows(const PointSet& set, std::span<const uint32_t> members) {
  constexpr size_t kMostHeirs = 4;
  Vec<Flow> flows;
  flows.reserve(members.size());
  for (const uint32_t i : members) {
    flows.push_back({set.nearest[2 * i + 1].id, static_cast<float>(set.weight(i))});
  }
  MergeFlows(flows);
  std::ranges::stable_sort(flows, std::greater(), &Flow::mass);
  flows.resize(std::min(flows.size(), kMostHeirs));
  return flows;
}

}  // namespace

MoveRule::MoveRule(const Input& input, const wire::Move& request, int cell_count)
    : input_(input),
      request_(request),
      member_bytes_(sizeof(Member) + (input.format.bytes() + 7) / 8 * 8),
      most_members_(std::max<size_t>(
          1, std::min<size_t>(request.most_members() / cell_count, kBlockBytes / member_bytes_))) {}

void MoveRule::Describe(const Cell& cell, size_t group, int to, Outgoing& outgoing) const {
  const PointSet& set = cell.layer(request_.layer());
  const Objective& objective = input_.objective;
  const std::span<const uint32_t> all = cell.groups[group];
  Partial partial{.center = cell.groups.centers[group], .cell = cell.id, .size = std::ssize(all)};
  const wire::Move::Rule rule = request_.rule();
  Vec<WeightedRow> pulls;
  Vec<uint32_t> members;
  if (rule == wire::Move::RULE_FREE) pulls.reserve(all.size());
  double pull = 0;
  for (const uint32_t i : all) {
    const double weight = set.weight(i);
    if (weight == 0) continue;
    const double squared = set.first(i).squared;
    partial.mass += weight;
    if (request_.losses()) {
      partial.loss +=
          set.Cost(objective, i, set.nearest[2 * i + 1].squared) - set.Cost(objective, i, squared);
    }
    if (rule == wire::Move::RULE_FREE) {
      const double own = PullOf(objective, weight, squared + set.spread(i));
      pull += own;
      if (own > 0) pulls.push_back({set.points[i], own});
      if (own == 0) partial.anchored += weight;
    } else if (rule == wire::Move::RULE_BEST_MEMBER) {
      members.push_back(i);
    } else if (rule == wire::Move::RULE_NEAREST_MEMBER) {
      if (members.empty() || squared < set.first(members[0]).squared) members.assign(1, i);
    }
  }
  const Vec<Flow> flows = request_.losses() ? MainFlows(set, all) : Vec<Flow>();
  partial.heirs = static_cast<uint32_t>(flows.size());
  partial.rows = pulls.empty() ? std::min(members.size(), most_members_) : 1;

  char* tail = outgoing.Add(to, partial, TailBytes(partial));
  tail = reinterpret_cast<char*>(std::ranges::copy(flows, reinterpret_cast<Flow*>(tail)).out);
  if (!pulls.empty()) {
    new (tail) Member{pull, 0};
    return WeightedMean(input_.format, pulls, tail + sizeof(Member));
  }
  // Where there are too many members, the first of each run stands for the run.
  for (size_t run = 0; run < partial.rows; ++run, tail += member_bytes_) {
    const size_t begin = run * members.size() / partial.rows;
    const uint32_t i = members[begin];
    Member member{0, rule == wire::Move::RULE_BEST_MEMBER ? set.spread(i) : set.first(i).squared};
    for (size_t j = begin; j < (run + 1) * members.size() / partial.rows; ++j) {
      member.weight += set.weight(members[j]);
    }
    new (tail) Member(member);
    std::memcpy(tail + sizeof(Member), set.points[i], input_.format.bytes());
  }
}

Vec<MoveRule::Heard> MoveRule::MembersOf(std::span<const Partial* const> partials) const {
  Vec<Heard> members;
  members.reserve(partials.size());
  for (const Partial* partial : partials) {
    const char* tail = reinterpret_cast<const char*>(partial + 1) + partial->heirs * sizeof(Flow);
    for (uint32_t i = 0; i < partial->rows; ++i, tail += member_bytes_) {
      members.push_back({*reinterpret_cast<const Member*>(tail), tail + sizeof(Member)});
    }
  }
  return members;
}

double MoveRule::Apply(std::span<const Partial* const> partials, Center& center,
                       char* position) const {
  double mass = 0;
  double anchored = 0;
  Vec<Flow> flows;
  for (const Partial* partial : partials) {
    center.size += partial->size;
    center.loss += partial->loss;
    mass += partial->mass;
    anchored += partial->anchored;
    const auto* first = reinterpret_cast<const Flow*>(partial + 1);
    flows.insert(flows.end(), first, first + partial->heirs);
  }
  MergeFlows(flows);
  if (!flows.empty()) center.heir = std::ranges::max_element(flows, {}, &Flow::mass)->heir;

  const Vec<Heard> members = MembersOf(partials);
  if (members.empty()) return mass;
  const RowFormat format = input_.format;
  if (request_.rule() == wire::Move::RULE_FREE) {
    MoveFreely(members, anchored, position);
  } else if (request_.rule() == wire::Move::RULE_BEST_MEMBER) {
    MoveToBestMember(members, position);
  } else {
    const auto distance = [](const Heard& heard) { return heard.member.squared; };
    std::memcpy(position, std::ranges::min_element(members, {}, distance)->row, format.bytes());
  }
  return mass;
}

void MoveRule::MoveFreely(std::span<const Heard> members, double anchored, char* position) const {
  const RowFormat format = input_.format;
  const Objective& objective = input_.objective;
  Vec<WeightedRow> rows;
  rows.reserve(members.size());
  double pull = 0;
  for (const Heard& heard : members) {
    rows.push_back({heard.row, heard.member.weight});
    pull += heard.member.weight;
  }
  Rows goal(format, 1);
  WeightedMean(format, rows, goal[0]);
  if (objective.power != 2) {
    // Above 2 the full step overshoots, and Newton's is this part of it. Below 2, mass at the
    // center holds it back; for the power 1 by Vardi and Zhang's rule.
    const double held =
        PullOf(objective, anchored, SquaredDistance(format, goal[0], position)) / pull;
    const double step = objective.power == 1  ? std::max(0.0, 1 - held)
                        : objective.power < 2 ? 1 / (1 + held)
                                              : 1 / (objective.power - 1);
    const WeightedRow ends[] = {{position, 1 - step}, {goal[0], step}};
    WeightedMean(format, ends, goal[0]);
  }
  if (input_.normalize && !Normalize(format, goal[0])) return;
  std::memcpy(position, goal[0], format.bytes());
}

// Tries the members nearest to the mean and those nearest to the present place.
void MoveRule::MoveToBestMember(std::span<const Heard> members, char* position) const {
  const RowFormat format = input_.format;
  const auto cost_at = [&](const char* place) {
    double cost = 0;
    for (const Heard& heard : members) {
      const double squared = SquaredDistance(format, heard.row, place) + heard.member.squared;
      cost += heard.member.weight * input_.objective.Cost(squared);
    }
    return cost;
  };
  Vec<WeightedRow> rows;
  for (const Heard& heard : members) rows.push_back({heard.row, heard.member.weight});
  Rows mean(format, 1);
  WeightedMean(format, rows, mean[0]);
  Vec<double> nearness;
  for (const Heard& heard : members) {
    const double to_mean = SquaredDistance(format, heard.row, mean[0]);
    const bool mean_decides = input_.objective.power == 2;
    nearness.push_back(-(
        mean_decides ? to_mean : std::min(to_mean, SquaredDistance(format, heard.row, position))));
  }
  const char* best = position;
  double least = cost_at(position);
  for (const uint32_t i : LargestKeys(nearness, input_.objective.power == 2 ? 1 : kCandidates)) {
    const double cost = cost_at(members[i].row);
    if (cost >= least) continue;
    least = cost;
    best = members[i].row;
  }
  std::memmove(position, best, format.bytes());
}

}  // namespace shardmeans::tuned
