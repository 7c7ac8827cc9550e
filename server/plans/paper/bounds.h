// The constants that the paper's proofs give, written out. They are long doubles because the
// largest pass the range of a double. docs/paper.md derives alpha.
#ifndef SHARDMEANS_SERVER_PLANS_PAPER_BOUNDS_H_
#define SHARDMEANS_SERVER_PLANS_PAPER_BOUNDS_H_

#include <cstdint>

namespace shardmeans::paper {

class Bounds {
 public:
  // `coverage` is the ruling set's alpha_R.
  Bounds(int power, double gamma, double coverage = 1)
      : z_(power), gamma_(gamma), coverage_(coverage) {}

  long double Beta() const;            // alg:ralg's scale factor, 2^(-z-1) Gamma^(-2z).
  long double LocalDensity() const;    // gamma* of lem:properties-rp-localdensity.
  long double Feasibility() const;     // lem:feasibility.
  long double DistortedLmp() const;    // lem:FMP-distance-distortion and thm:lmp-fl.
  long double Fractional() const;      // lem:correctness-kzC.
  long double CostEstimate() const;    // lem:cost-estimation, Gamma^(2z).
  long double IntegralityGap() const;  // lem:integrality-gap: the alpha of the estimate.

  long double WeightedCost() const;   // Property 1b.
  long double MovedCost() const;      // The factor of cost(y) in Property 1c.
  long double HalfIntegral() const;   // Property 2c.
  long double FinalRounding() const;  // lem:step3-error.
  long double Rounding() const;       // lem:rounding.

 private:
  long double Power(long double base) const;

  int z_;
  long double gamma_;
  long double coverage_;
};

// What the projection of n points does to their distances: with probability 1 - 1/n, none is
// divided by more than `shrink`, and none is multiplied by more than `stretch`.
struct Distortion {
  double shrink = 1;
  double stretch = 1;
};
Distortion DistortionOfProjection(int64_t points, int dimensions);

// The n of "with probability 1 - 1/n", which is kept large for small inputs too.
double Confidence(int64_t points);

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_SERVER_PLANS_PAPER_BOUNDS_H_
