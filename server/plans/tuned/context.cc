#include "server/plans/tuned/context.h"

#include <cmath>

namespace shardmeans::tuned {

void CellTable::Add(const wire::CellValues& values) {
  for (int i = 0; i < values.cells_size(); ++i) {
    const int width = values.values_size() / values.cells_size();
    if (values.cells(i) >= rows_.size()) rows_.resize(values.cells(i) + 1);
    const auto first = values.values().begin() + i * width;
    rows_[values.cells(i)].assign(first, first + width);
  }
}

std::vector<double> CellTable::Column(int column) const {
  std::vector<double> values;
  values.reserve(rows_.size());
  for (const std::vector<double>& row : rows_) values.push_back(row.at(column));
  return values;
}

Counts CellTable::CountColumn(int column) const {
  const std::vector<double> values = Column(column);
  return {values.begin(), values.end()};
}

double CellTable::Sum(int column) const {
  const std::vector<double> values = Column(column);
  return std::accumulate(values.begin(), values.end(), 0.0);
}

void Context::NoteCost(double phase_cost) const {
  const double user_cost = facts.units.ToUser(phase_cost);
  if (std::isfinite(user_cost)) rounds.SetPhaseCost(user_cost);
}

void Context::NoteEstimate(double estimate) const {
  const double user_estimate = facts.units.ToUser(estimate);
  if (std::isfinite(user_estimate)) rounds.SetEstimate(user_estimate);
}

absl::Status Context::Drop(wire::Drop::Part part) {
  if (part == wire::Drop::PART_CENTERS) centers.assign(centers.size(), 0);
  wire::Drop request;
  request.set_part(part);
  return rounds.Run(request).status();
}

}  // namespace shardmeans::tuned
