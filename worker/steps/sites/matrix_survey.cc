// The steps that check a matrix and the tables that go with it.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>

#include "absl/strings/str_cat.h"
#include "common/status.h"
#include "worker/steps/kept_input.h"
#include "worker/steps/sites/matrix.h"
#include "worker/steps/sites/points.h"

namespace shardmeans::sites {
namespace {

// The weight of a row that is left out, until those are removed.
constexpr double kLeftOut = -1;

// What one thread has seen.
struct Findings {
  std::string fault;
  double largest = 0;
  double least = HUGE_VAL;
  Vec<double> numbers;  // Room for those of one row.
};

std::string SparseFault(const Matrix& matrix, std::span<const double> row, Vec<double>& numbers) {
  numbers.clear();
  numbers.reserve(row.size() / 2);
  for (size_t j = 0; j < row.size(); j += 2) {
    const double number = row[j];
    if (std::isnan(number) && !std::isfinite(row[j + 1])) continue;
    if (!(number >= 0 && number < matrix.sites && number == std::floor(number))) {
      return absl::StrCat(", column ", j + 1, " holds ", number,
                          ", which is not the number of a site, from 0 to ", matrix.sites - 1);
    }
    numbers.push_back(number);
  }
  std::ranges::sort(numbers);
  const auto twice = std::ranges::adjacent_find(numbers);
  if (twice == numbers.end()) return "";
  return absl::StrCat(" has two costs for site ", static_cast<int64_t>(*twice), "; keep one");
}

// What is wrong with a row, in words that follow its name, or nothing.
std::string MatrixFault(const Matrix& matrix, std::span<const double> row, Vec<double>& room) {
  const size_t stride = matrix.sparse ? 2 : 1;
  for (size_t j = stride - 1; j < row.size(); j += stride) {
    if (!(row[j] < 0)) continue;
    return absl::StrCat(", column ", j + 1, " holds a negative cost (", row[j],
                        "); for a site that cannot serve a point, write NaN or infinity");
  }
  return matrix.sparse ? SparseFault(matrix, row, room) : "";
}

class MatrixSurvey {
 public:
  MatrixSurvey(const Matrix& matrix, const Step::SurveyMatrix& request)
      : matrix_(matrix),
        skip_missing_(request.skip_missing()),
        all_eligible_(request.eligible().size() == matrix.sites),
        places_(PlacesIn(NumbersOf(request.eligible()), matrix.sites)) {}

  void CheckRow(int64_t row, std::span<const double> values, double& weight,
                Findings& found) const {
    if (!found.fault.empty()) return;
    if (const std::string fault = MatrixFault(matrix_, values, found.numbers); !fault.empty()) {
      found.fault = absl::StrCat(NameRow(row), fault);
      return;
    }
    double largest = -1;
    double least = found.least;
    matrix_.ForEachSite(values, [&](uint32_t number, double distance) {
      if (places_[number] == kNoId) return;
      largest = std::max(largest, distance);
      if (distance > 0) least = std::min(least, distance);
    });
    if (skip_missing_ && (largest < 0 || std::isnan(weight))) {
      weight = kLeftOut;
    } else if (largest < 0) {
      found.fault = absl::StrCat(NameRow(row), " has no cost for any ",
                                 all_eligible_ ? "site" : "of the sites that were given",
                                 ", so nothing can serve it; fix the row, or leave such rows out ",
                                 "with --skip-missing");
    } else {
      found.fault = WeightFault(row, weight);
      found.largest = std::max(found.largest, largest);
      found.least = least;
    }
  }

 private:
  const Matrix& matrix_;
  const bool skip_missing_;
  const bool all_eligible_;
  const Vec<uint32_t> places_;
};

absl::Status OpenMatrix(Shard& shard, const Step::SurveyMatrix& request) {
  shard.SetLimits(request.wave_bytes(), request.thread_limit());
  Input& input = shard.Make<Input>();
  ASSIGN_OR_RETURN(input.points, shard.links().Open(InputKind::kPoints));
  input.format = input.points->shape().format;
  if (request.weighted()) {
    ASSIGN_OR_RETURN(input.weights, shard.links().Open(InputKind::kWeights));
  }
  KeepSlowInput(shard, request.keep_bytes(), request.keep_scratch_bytes());
  const bool sparse = request.sparse_sites() > 0;
  shard.Make<Matrix>() = {sparse ? request.sparse_sites() : input.format.dimensions, sparse};

  const RowRange range = RangeOf(input.rows(), shard.rank(), shard.workers());
  Points& points = shard.Make<Points>();
  points.rows.resize(range.count);
  std::iota(points.rows.begin(), points.rows.end(), range.first);
  points.weights.assign(range.count, 1);
  if (!request.weighted()) return absl::OkStatus();
  return ReadColumn(*input.weights, range, points.weights.data());
}

absl::Status SurveyMatrix(Shard& shard, const Step::SurveyMatrix& request,
                          Step::SurveyMatrix::Reply& reply) {
  RETURN_IF_ERROR(OpenMatrix(shard, request));
  Points& points = shard.Get<Points>();
  const MatrixSurvey survey(shard.Get<Matrix>(), request);
  Vec<Findings> parts(shard.threads());
  ForEachRow(shard, points.rows, [&](int part, int64_t i, std::span<const double> values) {
    survey.CheckRow(points.rows[i], values, points.weights[i], parts[part]);
  });
  reply.set_least_distance(HUGE_VAL);
  for (const Findings& found : parts) {
    if (reply.fault().empty()) reply.set_fault(found.fault);
    reply.set_largest_distance(std::max(reply.largest_distance(), found.largest));
    reply.set_least_distance(std::min(reply.least_distance(), found.least));
  }
  int64_t kept = 0;
  for (int64_t i = 0; i < points.size(); ++i) {
    const double weight = points.weights[i];
    if (weight == kLeftOut) continue;
    points.rows[kept] = points.rows[i];
    points.weights[kept++] = weight;
    reply.set_weighted_points(reply.weighted_points() + (weight > 0 ? 1 : 0));
    reply.set_largest_weight(std::max(reply.largest_weight(), weight));
  }
  points.rows.resize(kept);
  points.weights.resize(kept);
  reply.set_points(kept);
  return absl::OkStatus();
}

absl::Status ReadNumbers(Shard& shard, const Step::ReadNumbers& request,
                         Step::ReadNumbers::Reply& reply) {
  if (shard.rank() != 0) return absl::OkStatus();
  ASSIGN_OR_RETURN(const RowSource* table,
                   shard.links().Open(static_cast<InputKind>(request.table())));
  const RowRange range{0, table->shape().rows};
  reply.mutable_numbers()->Resize(static_cast<int>(range.count), 0);
  return ReadColumn(*table, range, reply.mutable_numbers()->mutable_data());
}

}  // namespace

void AddMatrixSteps(Steps& steps) {
  steps.Add(SurveyMatrix);
  steps.Add(ReadNumbers);
}

}  // namespace shardmeans::sites
