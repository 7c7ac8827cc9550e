// A search for the nearest of many targets in many dimensions. It gives just the lists that a
// TargetIndex gives (search.h), but its targets are prepared once for all queries, wherever those
// lie, and most pairs cost a small part of a product. A pair passes three meshes:
//
//   coarse  The product of the two rows' shadows (axes.h) in bytes bounds the distance from below.
//   fine    The product of the whole rows in integers bounds it from both sides.
//   exact   SquaredDistance, for the one or two targets of a query that are left.
//
// Rounding is relative to the spread of all targets, so a sieve rules out little where they lie in
// tight groups far apart. It notices that, and gives up.
#ifndef SHARDMEANS_WORKER_KERNELS_SIEVE_H_
#define SHARDMEANS_WORKER_KERNELS_SIEVE_H_

#include <atomic>
#include <cstdint>
#include <span>

#include "worker/kernels/axes.h"
#include "worker/kernels/sieve_loops.h"

namespace shardmeans {

class Sieve {
 public:
  // Whether there is a sieve for such rows on this machine.
  static bool Handles(RowFormat format);
  // The most counted memory of a sieve, and of one thread that prepares or searches it.
  static int64_t BytesFor(RowFormat format, int64_t targets, int width);
  static int64_t ThreadBytesFor(RowFormat format, int64_t targets);

  // The targets, of which there is at least one, and the axes must outlive the sieve. The `width`
  // of its shadows is one that the axes offer.
  Sieve(RowFormat format, std::span<const Target> targets, const Axes& axes, int width);

  // Before any search, each part must be prepared. Threads may do different ones at once.
  int64_t parts() const;
  void Prepare(int64_t part);

  // Puts the indexes of some targets into the best order for queries near `origin`.
  void Sort(const char* origin, std::span<uint32_t> indexes) const;

  // Merges those targets into each query's list of 1 or 2. Returns false if it gave up; the lists
  // may then have taken in some of the targets. Thread-safe.
  bool Search(RowsView queries, std::span<const uint32_t> indexes, int length,
              Neighbor* lists) const;

  // Whether searches have given up so often that no more should be tried.
  bool failing() const;

 private:
  class Coder;
  class Sifter;

  // A row for the fine mesh, but for its numbers. The lengths are in the frame's units.
  struct Head {
    Rounding rounding;
    float length;  // Infinite if the row is remote.
    float term;    // Its part in a coarse bound.
  };
  struct Interval {
    float low;
    float high;
  };

  // Where the squared distance between a query and a target lies.
  Interval Estimate(const Head& query, const int16_t* numbers, uint32_t target) const;
  const int8_t* FineRow(int64_t target) const {
    return reinterpret_cast<const int8_t*>(fine_.data()) + target * length_;
  }
  float* CoarseRow(int64_t target) const {
    return reinterpret_cast<float*>(coarse_.data()) + target * coarse_stride_;
  }

  const SieveLoops& loops_;
  const std::span<const Target> targets_;
  const Axes& axes_;
  const LocalFrame frame_;
  const int length_;  // Of a local or fine row.
  const int width_;
  const int64_t words_;  // Of a shadow in bytes.
  const int64_t coarse_stride_;
  const float slack_;  // Above all relative errors of float32 in a bound.
  Vec<Head> heads_;
  Buffer fine_;
  Buffer coarse_;
  mutable std::atomic<int64_t> failures_ = 0;  // Less the successes.
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_KERNELS_SIEVE_H_
