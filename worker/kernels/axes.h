// The directions along which a set of targets varies most, for a Sieve (sieve.h).
//
// A row's *shadow* is its coordinates along the first few axes, and the length of what is left of
// it. Two shadows are never farther apart than their rows, whatever the axes are, so poor axes only
// make a search slow.
#ifndef SHARDMEANS_WORKER_KERNELS_AXES_H_
#define SHARDMEANS_WORKER_KERNELS_AXES_H_

#include <cstdint>
#include <span>

#include "common/memory.h"
#include "common/neighbors.h"
#include "common/rows.h"

namespace shardmeans {

// Coordinates in float32 around the middle of some targets, scaled so that those lie near 1.
class LocalFrame {
 public:
  LocalFrame(RowFormat format, std::span<const Target> targets);  // At least one.

  RowFormat format() const { return origin_.format(); }
  // What a squared distance is multiplied by.
  double squared_scale() const { return scale_ * scale_; }

  // Writes a local row, and returns its squared length. A row too remote for float32 is written as
  // zeros, and its length is infinite.
  float Localize(const char* row, float* local) const;

 private:
  Rows origin_;
  double scale_ = 1;
};

// What the parts of a sieve's work cost, in products of two bytes.
struct SieveCosts {
  static double Shadow(int dimensions, int width) { return 4.5 * dimensions * width; }
  static double Coarse(int width) { return width + 24; }
  static double Fine(int dimensions) { return 14.0 * dimensions + 2048; }
  static double Exact(int dimensions) { return 48.0 * dimensions + 4096; }
};

class Axes {
 public:
  // Fits axes to the targets, and tries them on some typical queries. Neither may be empty.
  Axes(std::span<const Target> targets, RowsView queries);

  static constexpr int kTrialQueries = 32;  // Further ones are not used.

  // The most counted memory while they are fitted, and the work of that in SieveCosts. A quarter of
  // the memory stays.
  static int64_t BytesFor(int dimensions);
  static double WorkFor(int dimensions, int64_t targets);
  static int MostWidth(int dimensions);  // 0 if there are too few dimensions for axes.

  // The length of a shadow with which a query searches its nearest `targets` fastest, or 0 if it is
  // better off with a TargetIndex that multiplies it by `reached` of them.
  int BestWidth(double targets, double reached) const;

  // Writes the shadows of kProductRows local rows, whose squared lengths are `norms`. Each is
  // lengthened enough to cover all rounding, so the product of two is at least that of their rows.
  void Cast(const float* locals, const float* norms, int width, float* shadows) const;

 private:
  void Fit(const LocalFrame& frame, std::span<const Target> targets);
  void Try(const LocalFrame& frame, std::span<const Target> targets, RowsView queries);
  void Project(const float* locals, int rows, int width, float* out) const;

  const int dimensions_;
  const int count_;
  Vec<float> basis_;       // [dimension][axis]. Each axis is a unit vector, or else 0.
  Vec<double> survivors_;  // For each width, the targets that a trial query could not rule out.
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_KERNELS_AXES_H_
