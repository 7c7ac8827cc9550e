#include "worker/steps/radius.h"

#include <limits>

namespace shardmeans {

double Radius(std::span<const CostShell> shells, double price) {
  double radius = 0;
  Radii(shells, {&price, 1}, {&radius, 1});
  return radius;
}

void Radii(std::span<const CostShell> shells, std::span<const double> prices,
           std::span<double> radii) {
  size_t next = 0;
  double mass = 0;
  double spent = 0;
  for (size_t i = 0; i < prices.size(); ++i) {
    while (next < shells.size() && shells[next].cost * mass < prices[i] + spent) {
      mass += shells[next].mass;
      spent += shells[next].mass * shells[next].cost;
      ++next;
    }
    radii[i] = mass > 0 ? (prices[i] + spent) / mass : std::numeric_limits<double>::infinity();
  }
}

double UnitCost(std::span<const CostShell> shells) {
  constexpr double kSlack = 1e-9;
  double missing = 1;
  double cost = 0;
  for (const CostShell& shell : shells) {
    if (shell.mass >= missing - kSlack) return cost + missing * shell.cost;
    cost += shell.mass * shell.cost;
    missing -= shell.mass;
  }
  return shells.empty() ? 0 : cost + missing * shells.back().cost;
}

}  // namespace shardmeans
