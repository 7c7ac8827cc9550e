#include "server/plans/paper/bounds.h"

#include <algorithm>
#include <cmath>

namespace shardmeans::paper {

long double Bounds::Power(long double base) const { return std::pow(base, z_); }

long double Bounds::Beta() const { return 1 / (2 * Power(2) * CostEstimate()); }

long double Bounds::LocalDensity() const { return std::ldexp(1.0L, 2 * z_ * z_ + z_); }

long double Bounds::Feasibility() const {
  const long double half = Power(2) / 2;
  const long double far = 3 * half;  // claim:boundF.
  const long double close =
      1.5 * (half - 1) + 3 * half * std::max(half - 1, 1.0L);  // claim:boundC.
  return 1 + LocalDensity() * (far + close);
}

long double Bounds::DistortedLmp() const {
  const long double undistorted = Feasibility() * 2 * Power(2);  // lem:fractional-MP at beta*.
  const long double detour = LocalDensity() / Beta();
  // claim:boundF1 and claim:boundC1.
  return std::max((1 + 0.75 * detour) * undistorted, 1.5 * Power(2) * detour);
}

long double Bounds::Fractional() const { return Power(2) * DistortedLmp(); }

long double Bounds::CostEstimate() const { return Power(gamma_ * gamma_); }

long double Bounds::IntegralityGap() const { return 2 * Power(4); }

long double Bounds::WeightedCost() const { return Power(2 * gamma_) * CostEstimate() + 1; }

long double Bounds::MovedCost() const {
  return Power(2) / 2 * Power(8 * coverage_ * std::pow(gamma_, 4)) * WeightedCost();
}

long double Bounds::HalfIntegral() const { return Power((1 + gamma_) * gamma_); }

long double Bounds::FinalRounding() const { return 2 * Power(8 * coverage_ * gamma_); }

long double Bounds::Rounding() const {
  return MovedCost() + Power(2) / 2 * FinalRounding() * HalfIntegral() * WeightedCost();
}

// A squared length is multiplied by t or beyond with probability at most (t e^(1-t))^(d/2), which
// must be n^-3 for each pair.
Distortion DistortionOfProjection(int64_t points, int dimensions) {
  const double exponent = 1 + 6 * std::log(Confidence(points)) / dimensions;
  return {.shrink = std::exp(exponent / 2), .stretch = std::sqrt(2 * exponent)};
}

double Confidence(int64_t points) { return std::max(1024.0, static_cast<double>(points)); }

}  // namespace shardmeans::paper
