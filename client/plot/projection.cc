#include "client/plot/projection.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "common/random.h"

namespace shardmeans {
namespace {

// Directions that converge more slowly than this have so nearly the same variance that either
// makes as good a picture.
constexpr int kMostPowerSteps = 40;
constexpr double kSettledGain = 1e-5;

double InnerProduct(const std::vector<double>& a, const double* b) {
  return std::transform_reduce(a.begin(), a.end(), b, 0.0);
}

void AddMultiple(double factor, const double* from, std::vector<double>& to) {
  for (size_t i = 0; i < to.size(); ++i) to[i] += factor * from[i];
}

// Makes `direction` a unit vector at right angles to `other`, if there is one, or else zero.
void Orthonormalize(std::vector<double>& direction, const std::vector<double>* other) {
  // Twice, because rounding is all that the first pass leaves when the two are parallel.
  for (int pass = 0; other != nullptr && pass < 2; ++pass) {
    AddMultiple(-InnerProduct(direction, other->data()), other->data(), direction);
  }
  const double length = std::sqrt(InnerProduct(direction, direction.data()));
  for (double& value : direction) value = length > 0 ? value / length : 0;
}

}  // namespace

Projection::Projection(std::span<const double> points, int dimensions) : mean_(dimensions) {
  const size_t count = points.size() / dimensions;
  for (size_t row = 0; row < count; ++row) {
    AddMultiple(1.0 / count, &points[row * dimensions], mean_);
  }
  for (size_t i = 0; i < points.size(); ++i) {
    scale_ = std::max(scale_, std::abs(points[i] - mean_[i % dimensions]));
  }
  if (scale_ == 0) scale_ = 1;
  const std::vector<double> centered = Centered(points);
  FindComponent(0, centered);
  FindComponent(1, centered);
}

Position Projection::operator()(std::span<const double> point) const {
  const std::vector<double> centered = Centered(point);
  return {InnerProduct(centered, components_[0].data()) * scale_,
          InnerProduct(centered, components_[1].data()) * scale_};
}

std::vector<double> Projection::Centered(std::span<const double> points) const {
  std::vector<double> centered(points.size());
  for (size_t i = 0; i < points.size(); ++i) {
    centered[i] = (points[i] - mean_[i % mean_.size()]) / scale_;
  }
  return centered;
}

void Projection::FindComponent(int component, const std::vector<double>& centered) {
  const Random random = Random(0, "projection").Fork(component);
  std::vector<double> next(mean_.size());
  for (size_t i = 0; i < next.size(); ++i) next[i] = random.Normal(i);
  std::vector<double>& direction = components_[component];
  double variance = 0;
  for (int step = 0; step < kMostPowerSteps; ++step) {
    Orthonormalize(next, component == 0 ? nullptr : components_.data());
    direction = std::exchange(next, std::vector<double>(mean_.size()));
    const double before = std::exchange(variance, 0);
    for (size_t at = 0; at < centered.size(); at += mean_.size()) {
      const double along = InnerProduct(direction, &centered[at]);
      AddMultiple(along, &centered[at], next);
      variance += along * along;
    }
    if (variance <= before * (1 + kSettledGain)) break;
  }
  // Points on a line have no second component, and rounding must not pass for one.
  const double total = InnerProduct(centered, centered.data());
  if (!(variance > total * 1e-24)) return direction.assign(mean_.size(), 0);
  shares_[component] = variance / total;
  // Of the two signs, the one that agrees with the coordinate that matters most.
  const auto [least, most] = std::minmax_element(direction.begin(), direction.end());
  if (-*least > *most)
    std::transform(direction.begin(), direction.end(), direction.begin(), std::negate());
}

}  // namespace shardmeans
