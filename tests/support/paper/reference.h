// The paper's quantities by brute force and by linear programming.
#ifndef SHARDMEANS_TESTS_SUPPORT_PAPER_REFERENCE_H_
#define SHARDMEANS_TESTS_SUPPORT_PAPER_REFERENCE_H_

#include <functional>
#include <vector>

#include "tests/support/paper/instance.h"

namespace shardmeans::paper {

using Values = std::vector<double>;  // One for each point.
using PairCost = std::function<double(int p, int q)>;

double Total(const Values& values);
double Dot(const Values& a, const Values& b);

// r of alg:robust-MP, on `cost` in place of dist^z if it is given.
Values MpRadii(const Instance& instance, double beta, double price, const PairCost& cost = {});
// y = w r / price.
Values OpeningsOf(const Instance& instance, const Values& radii, double price);

// cost(p, y) for a unit of weight, on `cost` in place of dist^z if it is given.
Values FractionalCosts(const Instance& instance, const Values& openings, const PairCost& cost = {});

// dist(p, C)^z.
Values CostsToCenters(const Instance& instance, const std::vector<int64_t>& centers);

// The cost that alg:ralg and alg:value give a pair when range queries are exact.
PairCost RingCost(const Instance& instance);

// The best k centers among the points, by exhaustive search.
double IntegralOptimum(const Instance& instance);

// The optima of the two linear programs, by COIN-OR CLP.
double FacilityOptimum(const Instance& instance, double price);
double FractionalOptimum(const Instance& instance);

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_TESTS_SUPPORT_PAPER_REFERENCE_H_
