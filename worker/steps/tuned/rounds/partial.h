// What a cell tells a center about its points there, and how the center moves on hearing it.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_PARTIAL_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_PARTIAL_H_

#include <span>

#include "worker/kernels/arithmetic.h"
#include "worker/runtime/record_buffer.h"
#include "worker/steps/tuned/state/assignment.h"
#include "worker/steps/tuned/state/point_set.h"

namespace shardmeans::tuned {

// A cell's points with their assignment, from which its partials are made.
struct AssignedCell {
  int id;
  const PointSet& set;
  const CellAssignment& assignment;
};

// What a rule needs of a cell's points.
inline Coordinates CoordinatesFor(wire::Move::Rule rule) {
  return rule == wire::Move::RULE_STAY ? Coordinates::kNone : Coordinates::kAsHeld;
}

// Not thread-safe: it keeps its working lists from one center to the next, since threads that
// allocate for each would wait on each other at the budget.
class MoveRule {
 public:
  // With `alone`, one cell has all the points, and its partials go nowhere.
  MoveRule(const Shard& shard, const wire::Move& request, bool alone = false);

  // The bytes that follow a partial.
  size_t TailBytes(const Partial& partial) const {
    return partial.heirs * sizeof(Flow) +
           partial.rows * MemberBytes(input_.format, partial.packing);
  }

  // At most what the partial of a group takes while it waits to be sent.
  int64_t OutgoingBytes(size_t members) const;

  // Adds the partial for one of a cell's groups.
  void Describe(const AssignedCell& cell, size_t group, int to, Outgoing& outgoing);

  // Moves a center, and sets what a Move finds of it. `partials` are in cell order, each in counted
  // memory with its tail.
  void Apply(std::span<const Partial* const> partials, Center& center, char* position);

 private:
  struct Heard {
    Member member;
    const char* row;
  };

  void FindMainFlows(const AssignedCell& cell, std::span<const uint32_t> members);
  void FindMean(const AssignedCell& cell, Partial& partial);
  void HearMembers(std::span<const Partial* const> partials);
  bool HeardOnePoint(std::span<const Partial* const> partials) const;
  double AverageHeard();
  void MoveFreely(double anchored, char* position);
  const Heard* FindBetterMember(const char* position);

  const Input& input_;
  const Cells& cells_;
  const wire::Move& request_;
  const bool packs_;
  const size_t member_bytes_;
  const size_t most_members_;  // That one cell sends to one center.

  Vec<uint32_t> chosen_;  // The members whose coordinates go into a partial.
  Rows widened_;          // Members that are narrow, or means that came packed.
  Vec<Flow> flows_;
  Vec<Heard> heard_;
  Vec<WeightedRow> pulls_;
  Rows mean_;  // Of `pulls_`; and, in a second row, as a partial carries it.
};

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_PARTIAL_H_
