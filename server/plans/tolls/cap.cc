#include "server/plans/tolls/cap.h"

#include <algorithm>
#include <cmath>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "common/exact_sum.h"

namespace shardmeans::tolls {

namespace {

// A capacity is less than 2 to this power in grains, so that a double holds it, and all centers'
// together less than 2 to the second.
constexpr int kCapacityBits = 52;
constexpr int kTotalBits = 61;

template <typename... Parts>
absl::Status Refuse(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

// With as many digits as tell it from any other double.
std::string Digits(double value) {
  const std::string text = absl::StrFormat("%.15g", value);
  return std::strtod(text.c_str(), nullptr) == value ? text : absl::StrFormat("%.17g", value);
}

std::string RowName(int64_t row) { return absl::StrCat("row ", row + 1, " (index ", row, ")"); }

wire::DemandFacts Merge(const std::vector<wire::DemandFacts>& facts, ExactSum& total) {
  wire::DemandFacts all;
  for (const wire::DemandFacts& own : facts) {
    total.Merge({own.total().data(), static_cast<size_t>(own.total_size())});
    if (own.has_faulty_row() && (!all.has_faulty_row() || own.faulty_row() < all.faulty_row())) {
      all.set_faulty_row(own.faulty_row());
      all.set_faulty(own.faulty());
    }
    if (own.count() == 0) continue;
    all.set_least(all.count() == 0 ? own.least() : std::min(all.least(), own.least()));
    if (std::pair(own.largest(), -own.largest_row()) >
        std::pair(all.largest(), -all.largest_row())) {
      all.set_largest(own.largest());
      all.set_largest_row(own.largest_row());
    }
    all.set_fractions(all.fractions() || own.fractions());
    all.set_count(all.count() + own.count());
  }
  return all;
}

// Each center takes as many as add up to at most the capacity, once their sum is rounded.
absl::Status FitEqualDemands(int64_t count, Cap& cap) {
  double each = std::min(std::floor(cap.capacity / cap.grain) + 1, static_cast<double>(count));
  while (each * cap.grain > cap.capacity) --each;
  cap.units = static_cast<int64_t>(each);
  cap.total = static_cast<double>(count);
  cap.largest = 1;
  const int64_t needed = (count + cap.centers - 1) / cap.centers;
  if (needed <= cap.units) return absl::OkStatus();
  return Refuse(
      "the total demand is ", Digits(cap.total * cap.grain), ", from ", count, " points of ",
      Digits(cap.grain), " each, but ", cap.centers, " centers of capacity ", Digits(cap.capacity),
      " serve at most ", Digits(each * static_cast<double>(cap.centers) * cap.grain),
      "; raise --capacity to ", Digits(static_cast<double>(needed) * cap.grain), ", or raise k",
      RoundingHint(static_cast<double>(needed) * cap.grain - cap.capacity, cap.capacity));
}

absl::Status CheckBalance(const JobSpec& spec) {
  const v1::Problem& problem = spec.problem;
  const char* other = problem.has_capacity()                              ? "--capacity"
                      : problem.metric() == v1::METRIC_PRECOMPUTED        ? "--metric precomputed"
                      : spec.candidates                                   ? "--candidates"
                      : problem.center_domain() != v1::CENTER_DOMAIN_FREE ? "--centers points"
                      : spec.centers                                      ? "--init"
                                                                          : nullptr;
  if (other == nullptr) return absl::OkStatus();
  return Refuse("--balance does not combine with ", other,
                ", since it closes and splits centers as it likes; leave one of them out");
}

absl::Status CheckCapacity(const JobSpec& spec) {
  const double capacity = spec.problem.capacity();
  if (!(capacity > 0) || std::isinf(capacity)) {
    return Refuse("the capacity is ", capacity, ", but it must be a finite number above 0");
  }
  if (spec.problem.certify()) return Refuse("--certify takes no --capacity; leave one of them out");
  if (!spec.demands) return absl::OkStatus();
  if (spec.demands->format.dimensions != 1) {
    return Refuse("the demands have ", spec.demands->format.dimensions,
                  " columns; give one demand for each point");
  }
  if (spec.demands->rows == spec.points.rows) return absl::OkStatus();
  return Refuse("there are ", spec.demands->rows, " demands for ", spec.points.rows,
                " points; give one demand for each point");
}

}  // namespace

const char* RoundingHint(double excess, double capacity) {
  if (excess > 1e-13 * capacity) return "";
  return ". Decimals such as 0.1 are not exact in binary, so their sum can just pass the capacity: "
         "give whole numbers, or a little more capacity";
}

absl::StatusOr<Cap> CapOf(const std::vector<wire::DemandFacts>& facts, int64_t centers,
                          double capacity) {
  ExactSum sum;
  const wire::DemandFacts all = Merge(facts, sum);
  if (all.has_faulty_row()) {
    return Refuse("the demand of ", RowName(all.faulty_row()), " is ", all.faulty(),
                  "; demands must be finite numbers of at least 0");
  }
  if (all.largest() > capacity) {
    return Refuse("the demand of ", RowName(all.largest_row()), " is ", Digits(all.largest()),
                  ", above the capacity of ", Digits(capacity),
                  ", and a point is never split; raise --capacity, or divide the row");
  }
  Cap cap{.capacity = capacity, .centers = centers, .equal = all.least() == all.largest()};
  if (cap.equal) {
    if (all.count() > 0) cap.grain = all.largest();
    RETURN_IF_ERROR(FitEqualDemands(all.count(), cap));
    return cap;
  }
  const double total = sum.value();
  const double room = static_cast<double>(centers) * capacity;
  if (std::isinf(total)) return Refuse("the total demand overflows; scale the demands down");
  if (total > room) {
    return Refuse("the total demand is ", Digits(total), ", but ", centers, " centers of capacity ",
                  Digits(capacity), " serve at most ", Digits(room), "; raise --capacity or k",
                  RoundingHint(total - room, room));
  }
  // Beyond twice the total, rounding up cannot make a capacity matter.
  const double useful = std::min(capacity, 2 * total);
  const int bits = std::min(kCapacityBits, kTotalBits - 1 - std::ilogb(centers));
  cap.grain = std::ldexp(1.0, std::max(std::ilogb(useful) + 1 - bits, -1074));
  if (!all.fractions()) cap.grain = std::max(cap.grain, 1.0);
  cap.units = static_cast<int64_t>(useful / cap.grain);
  cap.total = total / cap.grain;
  cap.largest = all.largest() / cap.grain;
  return cap;
}

absl::Status CheckJob(const JobSpec& spec) {
  const v1::Problem& problem = spec.problem;
  if (spec.demands && !problem.has_capacity()) {
    return Refuse("demands count only toward a capacity; give --capacity, or leave them out");
  }
  if (!problem.balance() && !problem.has_capacity()) return absl::OkStatus();
  const char* flag = problem.balance() ? "--balance" : "--capacity";
  if (problem.task() != v1::TASK_FIT) {
    const char* task = problem.task() == v1::TASK_ESTIMATE ? "estimate"
                       : problem.task() == v1::TASK_LOCATE ? "locate"
                                                           : "predict";
    return Refuse(task, " takes no ", flag, "; only fit does");
  }
  if (problem.method() != v1::METHOD_TUNED) {
    return Refuse("the paper's method takes no ", flag, "; leave out --method");
  }
  return problem.balance() ? CheckBalance(spec) : CheckCapacity(spec);
}

}  // namespace shardmeans::tolls
