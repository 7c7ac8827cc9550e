#include "tests/support/paper/reference.h"

#include <gtest/gtest.h>

#include <ClpSimplex.hpp>
#include <algorithm>
#include <array>
#include <numeric>

#include "worker/steps/radius.h"

namespace shardmeans::paper {
namespace {

std::vector<CostShell> ShellsAround(const Instance& instance, int p, const Values& masses,
                                    double scale, const PairCost& cost) {
  std::vector<CostShell> shells(instance.size());
  for (int q = 0; q < instance.size(); ++q) {
    shells[q] = {scale * (cost ? cost(p, q) : instance.Cost(p, q)), masses[q]};
  }
  std::sort(shells.begin(), shells.end(),
            [](const CostShell& a, const CostShell& b) { return a.cost < b.cost; });
  return shells;
}

// The columns are y, then x row by row. With `k` above 0, y adds up to it.
double SolveProgram(const Instance& instance, double price, int64_t k) {
  const int n = instance.size();
  ClpSimplex program;
  program.setLogLevel(0);
  program.resize(0, n + n * n);
  const Values ones(n, 1);
  std::vector<int> columns(n);
  std::iota(columns.begin(), columns.end(), 0);
  if (k > 0) program.addRow(n, columns.data(), ones.data(), k, k);
  for (int p = 0; p < n; ++p) {
    program.setObjectiveCoefficient(p, price);
    std::iota(columns.begin(), columns.end(), n + p * n);
    program.addRow(n, columns.data(), ones.data(), 1, COIN_DBL_MAX);
    for (int q = 0; q < n; ++q) {
      program.setObjectiveCoefficient(columns[q], instance.weights[p] * instance.Cost(p, q));
      program.addRow(2, std::array{q, columns[q]}.data(), std::array{1.0, -1.0}.data(), 0,
                     COIN_DBL_MAX);
    }
  }
  program.setDualTolerance(1e-11);
  program.setPrimalTolerance(1e-11);
  program.dual();
  EXPECT_TRUE(program.isProvenOptimal());
  // The solver's own total carries its tolerance times the largest coefficient.
  const Values openings(program.getColSolution(), program.getColSolution() + n);
  return price * Total(openings) + Dot(instance.weights, FractionalCosts(instance, openings));
}

}  // namespace

double Total(const Values& values) { return std::accumulate(values.begin(), values.end(), 0.0); }

double Dot(const Values& a, const Values& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

Values MpRadii(const Instance& instance, double beta, double price, const PairCost& cost) {
  Values radii(instance.size());
  for (int p = 0; p < instance.size(); ++p) {
    radii[p] = Radius(ShellsAround(instance, p, instance.weights, beta, cost), price);
  }
  return radii;
}

Values OpeningsOf(const Instance& instance, const Values& radii, double price) {
  Values openings(instance.size());
  for (int p = 0; p < instance.size(); ++p) openings[p] = instance.weights[p] * radii[p] / price;
  return openings;
}

Values FractionalCosts(const Instance& instance, const Values& openings, const PairCost& cost) {
  Values costs(instance.size());
  for (int p = 0; p < instance.size(); ++p) {
    costs[p] = UnitCost(ShellsAround(instance, p, openings, 1, cost));
  }
  return costs;
}

Values CostsToCenters(const Instance& instance, const std::vector<int64_t>& centers) {
  Values costs(instance.size(), HUGE_VAL);
  for (int p = 0; p < instance.size(); ++p) {
    for (const int64_t center : centers) costs[p] = std::min(costs[p], instance.Cost(p, center));
  }
  return costs;
}

PairCost RingCost(const Instance& instance) {
  return [&instance](int p, int q) {
    double radius = 1;
    while (radius < instance.Distance(p, q)) radius *= instance.gamma;
    return p == q ? 0 : std::pow(radius * instance.gamma, instance.power);
  };
}

double IntegralOptimum(const Instance& instance) {
  std::vector<int> chosen(instance.size());
  std::fill_n(chosen.begin(), instance.k, 1);
  double best = HUGE_VAL;
  do {
    std::vector<int64_t> centers;
    for (int p = 0; p < instance.size(); ++p) {
      if (chosen[p] != 0) centers.push_back(p);
    }
    best = std::min(best, Dot(instance.weights, CostsToCenters(instance, centers)));
  } while (std::prev_permutation(chosen.begin(), chosen.end()));
  return best;
}

double FacilityOptimum(const Instance& instance, double price) {
  return SolveProgram(instance, price, 0);
}

double FractionalOptimum(const Instance& instance) { return SolveProgram(instance, 0, instance.k); }

}  // namespace shardmeans::paper
