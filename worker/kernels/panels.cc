#include "worker/kernels/panels.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

namespace shardmeans {
namespace {

// Rows with local squared norms above these would overflow float32, so they are packed as zeros. A
// remote target's term is still a true bound for any query that is not remote; a remote query's
// term makes all its bounds negative.
constexpr double kRemoteTargetNorm = 0x1p102;
constexpr float kRemoteTargetTerm = 0x1p100F;
constexpr float kRemoteQueryNorm = 0x1p98F;
constexpr float kRemoteQueryTerm = -0x1p103F;

// The t of the bound for bytes. It is tightest where rounding moves a row by this part of its
// length, as it does a row of normal numbers. The weight is 1/t + 1, and 1 more for rounding.
constexpr double kByteShare = 1.0 / 128;
constexpr double kByteErrorWeight = 1 / kByteShare + 2;

constexpr double kInfinity = std::numeric_limits<double>::infinity();

int64_t WordsOf(RowFormat format, Coding coding) {
  return coding == Coding::kBytes ? ByteWords(format.dimensions) : format.dimensions;
}

// A squared norm, to 21 bits, and the target's position.
Vec<uint64_t> SortByNorm(std::span<const double> norms) {
  Vec<uint64_t> keys(norms.size());
  for (size_t i = 0; i < norms.size(); ++i) {
    keys[i] = std::bit_cast<uint64_t>(PackedNeighbor(norms[i], static_cast<uint32_t>(i)));
  }
  ChosenSimd().sort_distinct(keys);
  return keys;
}

}  // namespace

Panels::Panels(RowFormat format, std::span<const Target> targets, const char* origin, Coding coding)
    : simd_(ChosenSimd()),
      bytes_(coding == Coding::kBytes ? simd_.bytes() : nullptr),
      bound_(bytes_ == nullptr ? simd_.bound : bytes_->bound),
      format_(format),
      words_(WordsOf(format, coding)),
      origin_(origin),
      targets_(targets.size()) {
  Vec<double> norms(targets.size());
  for (size_t i = 0; i < targets.size(); ++i) {
    norms[i] = simd_.squared_distance(format, targets[i].row, origin);
  }
  const Vec<uint64_t> keys = SortByNorm(norms);
  for (size_t i = 0; i < keys.size(); ++i) {
    const auto key = std::bit_cast<PackedNeighbor>(keys[i]);
    targets_[i] = targets[key.id()];
    norms[i] = key.squared();
  }
  const auto nonzero = std::upper_bound(norms.begin(), norms.end(), 0.0);
  ChooseScale(nonzero == norms.end() ? 1 : nonzero[(norms.end() - nonzero - 1) / 2]);
  Pack(norms);
}

int64_t Panels::BytesFor(RowFormat format, int64_t targets, Coding coding) {
  constexpr int64_t kPerTarget =
      sizeof(Target) + sizeof(float) + sizeof(Shell) + sizeof(double) + sizeof(uint64_t);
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

  // Roundings, each of 2^-24: those of the product, those of the query's norm, and a few in
  // localizing and in adding up the terms.
  const double dimensions = format_.dimensions;
  kept_ = 1 - std::expm1((dimensions + dimensions / simd_.lanes + 32) * 0x1p-24);

  // Underflow loses a little in each dimension, in float32 here and in double in SquaredDistance.
  const double square = scale_ * scale_;
  const double lost = std::max(0x1p-120, scale_ > 1 ? square * 0x1p-1022 : 0);
  bound_scale_ = {.factor = square * (1 + 0x1p-20), .slack = 4 * dimensions * lost};
}

// `norms` are in order, and rounded down by up to 2^-21.
void Panels::Pack(std::span<const double> norms) {
  const int64_t lanes = simd_.lanes;
  const auto count = static_cast<int64_t>(norms.size());
  const int64_t stride = LocalStride(words_);
  shells_.resize((count + lanes - 1) / lanes);
  terms_.assign(strips() * lanes, std::numeric_limits<float>::infinity());
  packed_ = Buffer(terms_.size() * words_ * sizeof(float));
  Vec<float> rows(lanes * stride + LocalStride(format_.dimensions));
  float* const scratch = &rows[lanes * stride];
  const double square = scale_ * scale_;
  for (int64_t strip = 0; strip < strips(); ++strip) {
    const int64_t first = strip * lanes;
    const int64_t end = std::min(count, first + lanes);
    for (int64_t i = first; i < end; ++i) {
      terms_[i] =
          CodeTarget(targets_[i].row, norms[i] * square, &rows[(i - first) * stride], scratch);
    }
    simd_.pack_strip(rows.data(), static_cast<int>(words_), Strip(strip));
    shells_[strip] = {.inner = std::sqrt(std::min(norms[first] * square, kRemoteTargetNorm)),
                      .outer = std::sqrt(norms[end - 1] * square * (1 + 0x1p-20))};
  }
}

// Returns the target's term.
float Panels::CodeTarget(const char* row, double norm, float* coded, float* scratch) const {
  const bool remote = norm > kRemoteTargetNorm;
  simd_.localize(format_, remote ? origin_ : row, origin_, -2 * scale_,
                 bytes_ == nullptr ? coded : scratch);
  double term = norm * kept_;
  if (bytes_ != nullptr) {
    const double error = bytes_->round_target(scratch, format_.dimensions, coded) / 4;
    term -= kByteShare * norm + kByteErrorWeight * error;
  }
  return remote ? kRemoteTargetTerm : static_cast<float>(term);
}

LocalQuery Panels::Localize(const char* query, float* coded, float* scratch) const {
  float* const local = bytes_ == nullptr ? coded : scratch;
  const float norm = simd_.localize(format_, query, origin_, scale_, local);
  const bool remote = !(norm <= kRemoteQueryNorm);
  if (remote) std::fill_n(local, format_.dimensions, 0.0F);
  double term = norm * kept_;
  if (bytes_ != nullptr) {
    const double error = bytes_->round_query(local, format_.dimensions, coded);
    term -= kByteShare * norm + kByteErrorWeight * error;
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
