#include "worker/kernels/panels.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>
#include <utility>

namespace shardmeans {
namespace {

// Rows with local squared norms above these would overflow float32, so they are packed as zeros. A
// remote target's term is still a true bound for any query that is not remote; a remote query's
// term makes all its bounds negative.
constexpr double kRemoteTargetNorm = 0x1p102;
constexpr float kRemoteTargetTerm = 0x1p100F;
constexpr float kRemoteQueryNorm = 0x1p98F;
constexpr float kRemoteQueryTerm = -0x1p103F;

// With fewer strips than this, finding out which are within reach costs more than it saves.
constexpr int64_t kStripsWorthOrdering = 8;

// The scale is that of the median of this many targets. A poor one only makes a search slow.
constexpr size_t kScaleVoters = 5;

// Targets lie anywhere in memory, so each is asked for this many rows ahead.
constexpr size_t kRowsAhead = 2;

constexpr double kInfinity = std::numeric_limits<double>::infinity();

int64_t WordsOf(RowFormat format, Coding coding) {
  return coding == Coding::kBytes ? ByteLayout(format.dimensions).words() : format.dimensions;
}

// The median squared distance from the origin, of a few targets that are not at it.
double TypicalNorm(RowFormat format, std::span<const Target> targets, const char* origin) {
  double norms[kScaleVoters];
  size_t found = 0;
  const size_t stride = targets.size() / kScaleVoters + 1;
  for (size_t first = 0; first < stride; ++first) {
    for (size_t i = first; i < targets.size() && found < kScaleVoters; i += stride) {
      norms[found] = SquaredDistance(format, targets[i].row, origin);
      found += norms[found] > 0 ? 1 : 0;
    }
  }
  if (found == 0) return 1;
  std::nth_element(norms, norms + found / 2, norms + found);
  return norms[found / 2];
}

// Moves row `from[i]` to row i, and spends `from`.
void Permute(std::span<uint32_t> from, int64_t words, float* rows, float* spare) {
  const size_t bytes = words * sizeof(float);
  for (uint32_t first = 0; first < from.size(); ++first) {
    if (from[first] == first) continue;
    std::memcpy(spare, rows + first * words, bytes);
    uint32_t hole = first;
    for (; from[hole] != first; hole = std::exchange(from[hole], hole)) {
      Prefetch(rows + from[from[hole]] * words, bytes);
      std::memcpy(rows + hole * words, rows + from[hole] * words, bytes);
    }
    std::memcpy(rows + hole * words, spare, bytes);
    from[hole] = hole;
  }
}

}  // namespace

// Each target is read once. Its coded row waits in `packed_`, one strip further on than its place,
// so that the rows can be ordered and transposed where they are.
Panels::Panels(RowFormat format, std::span<const Target> targets, const char* origin, Coding coding)
    : simd_(ChosenSimd()),
      bytes_(coding == Coding::kBytes ? simd_.bytes : nullptr),
      bound_(bytes_ == nullptr ? simd_.bound : bytes_->bound),
      format_(format),
      words_(WordsOf(format, this->coding())),
      strips_((std::ssize(targets) + simd_.lanes - 1) / simd_.lanes),
      origin_(origin),
      targets_(targets.begin(), targets.end()),
      terms_(strips_ * simd_.lanes, std::numeric_limits<float>::infinity()),
      packed_(((strips_ + 1) * simd_.lanes * words_ + LocalStride(1)) * sizeof(float)) {
  ChooseScale(TypicalNorm(format, targets, origin));
  const Buffer scratch(LocalStride(format.dimensions) * sizeof(float));
  float* const rows = Strip(1);
  Vec<uint64_t> keys(targets.size());
  for (size_t i = 0; i < targets.size(); ++i) {
    if (i + kRowsAhead < targets.size()) Prefetch(targets[i + kRowsAhead].row, format.bytes());
    const double norm = CodeTarget(targets[i].row, rows + i * words_,
                                   reinterpret_cast<float*>(scratch.data()), terms_[i]);
    keys[i] = std::bit_cast<uint64_t>(PackedNeighbor(norm, static_cast<uint32_t>(i)));
  }
  if (strips_ >= kStripsWorthOrdering) Order(targets, keys);
  std::fill(rows + targets.size() * words_, Strip(strips_ + 1), 0.0F);
  const PackLoop pack = bytes_ == nullptr ? simd_.pack : bytes_->pack;
  for (int64_t strip = 0; strip < strips_; ++strip) {
    pack(Strip(strip + 1), format.dimensions, Strip(strip));
  }
}

int64_t Panels::BytesFor(RowFormat format, int64_t targets, Coding coding) {
  constexpr int64_t kPerTarget =
      sizeof(Target) + 2 * sizeof(float) + sizeof(Shell) + sizeof(uint32_t) + sizeof(uint64_t);
  const int64_t words = WordsOf(format, coding);
  const int64_t unpacked = LocalStride(1) * LocalStride(words) + LocalStride(format.dimensions);
  return LocalStride(targets) * (words * sizeof(float) + kPerTarget) + unpacked * sizeof(float);
}

void Panels::ChooseScale(double median_norm) {
  // At the least scale, a difference or a norm that overflows belongs to a remote row. The greatest
  // keeps the scale within float32, or its square within double.
  const int exponent = -std::ilogb(median_norm) / 2;
  scale_ = std::ldexp(
      1.0, format_.wide() ? std::clamp(exponent, -460, 480) : std::clamp(exponent, -70, 100));

  // Roundings, each of 2^-24: those of the product, those of a row's norm, and a few in
  // localizing and in adding up the terms.
  const double dimensions = format_.dimensions;
  kept_ = 1 - std::expm1((dimensions + dimensions / simd_.lanes + 32) * 0x1p-24);

  // Underflow loses a little in each dimension, in float32 here and in double in SquaredDistance.
  const double square = scale_ * scale_;
  const double lost = std::max(0x1p-120, scale_ > 1 ? square * 0x1p-1022 : 0);
  bound_scale_ = {.factor = square * (1 + 0x1p-20), .slack = 4 * dimensions * lost};
}

// A key has a target's squared norm, rounded down by up to 2^-21, and its position.
void Panels::Order(std::span<const Target> targets, std::span<uint64_t> keys) {
  simd_.sort_distinct(keys);
  const auto key = [&](int64_t i) { return std::bit_cast<PackedNeighbor>(keys[i]); };
  const Vec<float> terms = terms_;
  Vec<uint32_t> from(keys.size());
  for (size_t i = 0; i < keys.size(); ++i) {
    from[i] = key(i).id();
    targets_[i] = targets[from[i]];
    terms_[i] = terms[from[i]];
  }
  Permute(from, words_, Strip(1), /*spare=*/Strip(0));

  const double doubt = (2 - kept_) * (1 + 0x1p-20);
  shells_.resize(strips_);
  for (int64_t strip = 0; strip < strips_; ++strip) {
    const double nearest = key(strip * simd_.lanes).squared();
    const double farthest =
        key(std::min((strip + 1) * simd_.lanes, std::ssize(keys)) - 1).squared();
    shells_[strip] = {.inner = std::sqrt(std::min(nearest, kRemoteTargetNorm) / doubt),
                      .outer = std::sqrt(farthest * doubt)};
  }
}

// The weight of the error is 1/t + 1, and 1 more for rounding.
double Panels::ByteAllowance(double norm, double error) const {
  return bytes_->share * norm + (1 / bytes_->share + 2) * error;
}

// Returns the target's squared norm, which is infinite if it is remote.
double Panels::CodeTarget(const char* row, float* coded, float* scratch, float& term) const {
  float* const local = bytes_ == nullptr ? coded : scratch;
  const double norm = 0.25 * simd_.localize(format_, row, origin_, -2 * scale_, local);
  const bool remote = !(norm <= kRemoteTargetNorm);
  if (remote) std::fill_n(local, format_.dimensions, 0.0F);
  double kept = norm * kept_;
  if (bytes_ != nullptr) {
    kept -= ByteAllowance(norm, 0.25 * bytes_->round_target(local, format_.dimensions, coded));
  }
  term = remote ? kRemoteTargetTerm : static_cast<float>(kept);
  return remote ? kInfinity : norm;
}

LocalQuery Panels::Localize(const char* query, float* coded, float* scratch) const {
  float* const local = bytes_ == nullptr ? coded : scratch;
  const float norm = simd_.localize(format_, query, origin_, scale_, local);
  const bool remote = !(norm <= kRemoteQueryNorm);
  if (remote) std::fill_n(local, format_.dimensions, 0.0F);
  double term = norm * kept_;
  if (bytes_ != nullptr) {
    term -= ByteAllowance(norm, bytes_->round_query(local, format_.dimensions, coded));
  }
  if (remote) return {.term = kRemoteQueryTerm, .norm = -1};
  return {.term = static_cast<float>(term), .norm = static_cast<float>(norm * kept_)};
}

Shell Panels::Reach(LocalQuery query, double squared) const {
  if (std::isinf(squared) || query.norm < 0 || kept_ <= 0) return {.inner = 0, .outer = kInfinity};
  const double radius = std::sqrt(query.norm);  // The true one is between this and this / kept_.
  const double reach = std::sqrt(squared * bound_scale_.factor) + 2 * std::sqrt(bound_scale_.slack);
  return {.inner = radius - reach, .outer = radius / kept_ + reach};
}

StripRange Panels::Meeting(Shell shell, StripRange range) const {
  const Shell* const shells = shells_.data();
  const Shell* begin = std::partition_point(shells + range.begin, shells + range.end,
                                            [&](Shell strip) { return strip.outer < shell.inner; });
  const Shell* end = std::partition_point(begin, shells + range.end,
                                          [&](Shell strip) { return strip.inner <= shell.outer; });
  return {begin - shells, end - shells};
}

}  // namespace shardmeans
