#include "worker/steps/tolls/demands.h"

#include <cmath>

namespace shardmeans::tolls {

void DemandSurvey::Add(int64_t row, double demand) {
  if (!(demand >= 0) || std::isinf(demand)) {
    if (facts_.has_faulty_row() && facts_.faulty_row() < row) return;
    facts_.set_faulty_row(row);
    facts_.set_faulty(demand);
    return;
  }
  if (demand == 0) return;
  total_.Add(demand);
  if (facts_.count() == 0 || demand < facts_.least()) facts_.set_least(demand);
  if (demand > facts_.largest() || (demand == facts_.largest() && row < facts_.largest_row())) {
    facts_.set_largest(demand);
    facts_.set_largest_row(row);
  }
  if (demand != std::floor(demand)) facts_.set_fractions(true);
  facts_.set_count(facts_.count() + 1);
}

wire::DemandFacts DemandSurvey::facts() const {
  wire::DemandFacts facts = facts_;
  for (const uint64_t digit : total_.digits()) facts.add_total(digit);
  return facts;
}

}  // namespace shardmeans::tolls
