#include "worker/kernels/axes.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "worker/kernels/arithmetic.h"
#include "worker/kernels/search.h"
#include "worker/kernels/sieve_loops.h"
#include "worker/kernels/simd.h"

namespace shardmeans {
namespace {

// The targets that decide a frame, that axes are fitted to, and that they are tried on. More are
// better and slower; with a quarter as many for the axes, twice as many targets survive a sieve.
constexpr int64_t kFrameSample = 128;
constexpr int64_t kFittedSample = 4096;
constexpr int64_t kTriedSample = 1024;
constexpr int kFittingPasses = 2;
constexpr int kChunkRows = 64;  // Of a sample, localized at once.

// Wider shadows than these save too little.
constexpr int kDimensionsPerAxis = 3;
constexpr int kMostAxes = 384;

// The length of a row's rest is spread over this many last places of its shadow. In one place it
// would be by far the largest number, and make the others' bytes coarse.
constexpr int kRestPlaces = 4;

// About what the rounding to bytes takes from a bound, as a part of the two squared lengths.
constexpr float kRoundingPart = 0.025F;

// A TargetIndex stops many products of whole rows early, so shadows must beat this part of them.
constexpr double kWholeRowsPart = 0.7;

// The range of local squared lengths and of scales in which no sum overflows or underflows.
constexpr float kRemoteNorm = 0x1p60F;
constexpr int kMostScaleExponent = 60;

// Up to `most` of the targets, evenly spaced.
Vec<Target> SampleOf(std::span<const Target> targets, int64_t most) {
  Vec<Target> sample(std::min(std::ssize(targets), most));
  for (size_t i = 0; i < sample.size(); ++i)
    sample[i] = targets[i * targets.size() / sample.size()];
  return sample;
}

// Fills kChunkRows local rows from the first of `rows`. Rows beyond those, and remote ones, are 0.
void LocalizeChunk(const LocalFrame& frame, std::span<const Target> rows, Vec<float>& locals,
                   std::span<float, kChunkRows> norms) {
  const int length = PaddedLength(frame.format().dimensions);
  locals.assign(kChunkRows * length, 0);
  for (size_t i = 0; i < kChunkRows; ++i) {
    norms[i] = i < rows.size() ? frame.Localize(rows[i].row, &locals[i * length]) : 0;
  }
}

// Gram and Schmidt's method on the columns of a matrix. A column that the earlier ones span
// becomes 0.
void Orthonormalize(int dimensions, int count, Vec<float>& matrix) {
  constexpr double kLeastRest = 1e-12;  // Of a column's squared length.
  const int length = PaddedLength(dimensions);
  const SieveLoops& loops = ChosenSieveLoops();
  Vec<double> axes(int64_t{count} * length);
  for (int axis = 0; axis < count; ++axis) {
    double* const row = &axes[axis * length];
    const auto norm = [&] { return std::inner_product(row, row + dimensions, row, 0.0); };
    for (int i = 0; i < dimensions; ++i) row[i] = matrix[i * count + axis];
    const double before = norm();
    // The second turn removes what rounding left of the first.
    for (int turn = 0; turn < 2 * axis; ++turn) {
      loops.remove_part(&axes[turn % axis * length], length, row);
    }
    const double after = norm();
    const double factor = after > kLeastRest * before ? 1 / std::sqrt(after) : 0;
    for (int i = 0; i < dimensions; ++i) {
      matrix[i * count + axis] = static_cast<float>(row[i] *= factor);
    }
  }
}

}  // namespace

LocalFrame::LocalFrame(RowFormat format, std::span<const Target> targets) : origin_(format, 1) {
  // The mean of all but the farthest eighth, so that a few outliers do not pull it away.
  Vec<Target> sample = SampleOf(targets, kFrameSample);
  Vec<Neighbor> order(sample.size());
  Vec<WeightedRow> rows(sample.size());
  std::ranges::transform(sample, rows.begin(), [](Target one) { return WeightedRow{one.row, 1}; });
  for (int turn = 0; turn < 2; ++turn) {
    WeightedMean(format, rows, origin_[0]);
    for (uint32_t i = 0; i < sample.size(); ++i) {
      order[i] = {SquaredDistance(format, sample[i].row, origin_[0]), i};
    }
    std::sort(order.begin(), order.end());
    rows.resize(sample.size() - sample.size() / 8);
    for (size_t i = 0; i < rows.size(); ++i) rows[i].row = sample[order[i].id].row;
  }
  if (const double median = order[order.size() / 2].squared; median > 0) {
    scale_ = std::ldexp(
        1.0, std::clamp(-std::ilogb(median) / 2, -kMostScaleExponent, kMostScaleExponent));
  }
}

float LocalFrame::Localize(const char* row, float* local) const {
  const float norm = ChosenSimd().localize(format(), row, origin_[0], scale_, local);
  if (norm <= kRemoteNorm) return norm;
  std::fill_n(local, PaddedLength(format().dimensions), 0.0F);
  return std::numeric_limits<float>::infinity();
}

Axes::Axes(std::span<const Target> targets, RowsView queries)
    : dimensions_(queries.format.dimensions), count_(MostWidth(dimensions_)) {
  const LocalFrame frame(queries.format, targets);
  Fit(frame, SampleOf(targets, kFittedSample));
  Try(frame, targets, queries.Slice(0, std::min<int64_t>(queries.count, kTrialQueries)));
}

int Axes::MostWidth(int dimensions) {
  return std::min(dimensions / kDimensionsPerAxis, kMostAxes) / kProductColumns * kProductColumns;
}

int64_t Axes::BytesFor(int dimensions) {
  const int64_t length = PaddedLength(dimensions);
  return (4 * length * MostWidth(dimensions) + 3 * kChunkRows * length) * sizeof(float) +
         kFittedSample * sizeof(Target) + 16 * kKiB;
}

double Axes::WorkFor(int dimensions, int64_t targets) {
  const int count = MostWidth(dimensions);
  const auto rows = static_cast<double>(std::min(targets, kFittedSample) + 8 * count);
  return (2 * kFittingPasses + 1) * rows * SieveCosts::Shadow(dimensions, count);
}

// Subspace iteration, from some of the targets themselves.
void Axes::Fit(const LocalFrame& frame, std::span<const Target> targets) {
  const int length = PaddedLength(dimensions_);
  Vec<float> locals(length);
  basis_.assign(int64_t{length} * count_, 0);
  const Vec<Target> firsts = SampleOf(targets, count_);
  for (size_t axis = 0; axis < firsts.size(); ++axis) {
    frame.Localize(firsts[axis].row, locals.data());
    for (int i = 0; i < dimensions_; ++i) basis_[i * count_ + axis] = locals[i];
  }
  Orthonormalize(dimensions_, count_, basis_);
  std::array<float, kChunkRows> norms{};
  Vec<float> projected(kChunkRows * count_);
  for (int pass = 0; pass < kFittingPasses; ++pass) {
    Vec<float> next(basis_.size());
    for (size_t first = 0; first < targets.size(); first += kChunkRows) {
      LocalizeChunk(frame, targets.subspan(first), locals, norms);
      Project(locals.data(), kChunkRows, count_, projected.data());
      ChosenSieveLoops().add_product({.left = locals.data(),
                                      .row_step = 1,
                                      .inner_step = length,
                                      .right = projected.data(),
                                      .right_stride = count_,
                                      .out = next.data(),
                                      .out_stride = count_,
                                      .rows = length,
                                      .inner = kChunkRows,
                                      .columns = count_});
    }
    Orthonormalize(dimensions_, count_, next);
    basis_ = std::move(next);
  }
}

void Axes::Try(const LocalFrame& frame, std::span<const Target> targets, RowsView queries) {
  std::array<Neighbor, kTrialQueries> nearest;
  SearchFew(queries, targets, nearest.data());
  Vec<Target> query_rows(queries.count);
  for (int64_t q = 0; q < queries.count; ++q) query_rows[q].row = queries[q];

  Vec<float> locals;
  std::array<float, kChunkRows> query_norms{};
  Vec<float> projected(kChunkRows * count_);
  LocalizeChunk(frame, query_rows, locals, query_norms);
  Project(locals.data(), kTrialQueries, count_, projected.data());
  // By axis: the queries' coordinates, and the lengths of their rests after it.
  Vec<std::array<float, kTrialQueries>> coordinates(count_);
  Vec<std::array<float, kTrialQueries>> rests(count_);
  for (int q = 0; q < kTrialQueries; ++q) {
    float rest = query_norms[q];
    for (int axis = 0; axis < count_; ++axis) {
      const float value = coordinates[axis][q] = projected[q * count_ + axis];
      rests[axis][q] = std::sqrt(std::max(0.0F, rest -= value * value));
    }
  }

  const Vec<Target> sample = SampleOf(targets, kTriedSample);
  const double each =
      static_cast<double>(targets.size()) / static_cast<double>(sample.size() * queries.count);
  survivors_.assign(count_ / kProductColumns, 0);
  std::array<float, kChunkRows> norms{};
  for (size_t i = 0; i < sample.size(); ++i) {
    if (i % kChunkRows == 0) {
      LocalizeChunk(frame, std::span(sample).subspan(i), locals, norms);
      Project(locals.data(), kChunkRows, count_, projected.data());
    }
    const float norm = norms[i % kChunkRows];
    float rest = norm;
    std::array<float, kTrialQueries> products{};
    for (int axis = 0; axis < count_; ++axis) {
      const float value = projected[i % kChunkRows * count_ + axis];
      rest -= value * value;
      for (int q = 0; q < kTrialQueries; ++q) products[q] += value * coordinates[axis][q];
      if ((axis + 1 + kRestPlaces) % kProductColumns != 0) continue;
      const float length = std::sqrt(std::max(0.0F, rest));
      for (int q = 0; q < queries.count; ++q) {
        const float bound = (1 - kRoundingPart) * (norm + query_norms[q]) -
                            2 * (products[q] + length * rests[axis][q]);
        const bool survives = bound <= nearest[q].squared * frame.squared_scale();
        survivors_[axis / kProductColumns] += survives ? each : 0;
      }
    }
  }
}

int Axes::BestWidth(double targets, double reached) const {
  int best = 0;
  double least = kWholeRowsPart * reached * SieveCosts::Coarse(dimensions_);
  for (int width = kProductColumns; width <= count_; width += kProductColumns) {
    const double cost = SieveCosts::Shadow(dimensions_, width) +
                        targets * SieveCosts::Coarse(width) +
                        survivors_[width / kProductColumns - 1] * SieveCosts::Fine(dimensions_);
    if (cost >= least) continue;
    least = cost;
    best = width;
  }
  return best;
}

void Axes::Project(const float* locals, int rows, int width, float* out) const {
  std::fill_n(out, rows * width, 0.0F);
  ChosenSieveLoops().add_product({.left = locals,
                                  .row_step = PaddedLength(dimensions_),
                                  .inner_step = 1,
                                  .right = basis_.data(),
                                  .right_stride = count_,
                                  .out = out,
                                  .out_stride = width,
                                  .rows = rows,
                                  .inner = dimensions_,
                                  .columns = width});
}

// If the rests r and s of rows x and c each gain the part `slack` of the row's squared length, then
// r s gains at least slack |x| |c|. That covers the rounding of the axes and of the coordinates.
void Axes::Cast(const float* locals, const float* norms, int width, float* shadows) const {
  const float slack = 6 * std::sqrt(static_cast<float>(width)) * (dimensions_ + 4) * 0x1p-24F;
  Project(locals, kProductRows, width, shadows);
  std::array<float, kProductRows> rests{};
  for (int r = 0; r < kProductRows; ++r)
    rests[r] = std::isinf(norms[r]) ? 0 : norms[r] * (1 + slack);
  for (int axis = 0; axis < width - kRestPlaces; ++axis) {
#pragma GCC unroll 8
    for (int r = 0; r < kProductRows; ++r) {
      rests[r] -= shadows[r * width + axis] * shadows[r * width + axis];
    }
  }
  for (int r = 0; r < kProductRows; ++r) {
    std::fill_n(shadows + (r + 1) * width - kRestPlaces, kRestPlaces,
                std::sqrt(std::max(0.0F, rests[r]) / kRestPlaces));
  }
}

}  // namespace shardmeans
