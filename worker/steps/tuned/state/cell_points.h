// The two ways in which the PointStore keeps one cell's points.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STATE_CELL_POINTS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STATE_CELL_POINTS_H_

#include <memory>
#include <span>

#include "worker/runtime/stash.h"
#include "worker/steps/tuned/state/loan_room.h"

namespace shardmeans::tuned {

// What a cell's points are like.
struct CellShape {
  const Input& input;
  int64_t size;
  bool narrow;
};

// The calls are those of the PointStore.
class CellPoints {
 public:
  virtual ~CellPoints() = default;

  virtual void Add(const PointHead& head, const char* point) = 0;
  virtual double Seal() = 0;
  // With coordinates as they are held, unless `room` is null.
  virtual Loan Borrow(LoanRoom* room) const = 0;
  virtual void Reorder(Vec<uint32_t> order) = 0;
  virtual void DropCoordinates() = 0;
  virtual void Prefetch() const {}  // From any thread, whatever others do with the cell.
};

std::unique_ptr<CellPoints> KeepInMemory(const CellShape& shape);

// The files that spilled cells share, by how long they last.
struct CellFiles {
  std::shared_ptr<Scratch> heads;        // Until the cells are sealed.
  std::shared_ptr<Scratch> coordinates;  // Until those are dropped.
  std::shared_ptr<Scratch> facts;
};
// Holds `piece_bytes` of memory, and up to kLeastPieceBytes more, until it is sealed.
std::unique_ptr<CellPoints> KeepOnDisk(const CellShape& shape, const CellFiles& files,
                                       int64_t piece_bytes);

// A cell's facts while its heads come in, in any order and from any thread.
class ArrivingFacts {
 public:
  explicit ArrivingFacts(const CellShape& shape);
  void Add(const PointHead& head);
  // Moves the facts out, and returns the points' cost at the pivot.
  double Seal(PointFacts& facts);

 private:
  Objective objective_;
  PointFacts facts_;
  Vec<double> to_pivot_;
};

// Moves the facts of the point at order[i] to index i.
void ReorderFacts(std::span<const uint32_t> order, PointFacts& facts);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STATE_CELL_POINTS_H_
