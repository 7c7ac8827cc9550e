#include "server/plans/paper/primitives.h"

#include "server/plans/paper/collective.h"

namespace shardmeans::paper {
namespace {

// The grid ruling set first thins to buckets of this diameter, in radii. It adds to the coverage,
// and its inverse to the power d bounds the candidates in a room.
constexpr double kThinning = 0.5;

class HashedPrimitives : public Primitives {
 public:
  HashedPrimitives(Rounds& rounds, const Parameters& parameters, double diameter)
      : rounds_(rounds), parameters_(parameters), diameter_(diameter) {}

  absl::Status FindRulingSets() override {
    return parameters_.ruling_set == v1::RULING_SET_GRID ? RuleByGrids() : RuleByLabels();
  }

  absl::Status SumRanges() override {
    return RunLookup(rounds_, Drawn<Step::HashRanges>(++draws_, parameters_.gamma));
  }

  // What is first found at radius r is within r Gamma / ratio, and nothing is within r / ratio.
  absl::Status FindNearest() override {
    auto search = Drawn<Step::HashNearest>(++draws_, parameters_.gamma / kRadiusRatio);
    double radius = 2;
    do {
      radius *= kRadiusRatio;
      search.add_radii(radius);
    } while (radius < diameter_);
    RETURN_IF_ERROR(RunLookup(rounds_, search));
    return RunLookup(rounds_, Step::MeasureNearest());
  }

 private:
  template <typename Request>
  static Request Drawn(uint64_t draw, double gamma) {
    Request request;
    request.set_draw(draw);
    request.set_gamma(gamma);
    return request;
  }

  absl::Status RuleByLabels() {
    RETURN_IF_ERROR(RunLookup(rounds_, Drawn<Step::ThinCandidates>(++draws_, parameters_.gamma)));
    return RunLookup(rounds_, Drawn<Step::CompareLabels>(draws_, parameters_.gamma));
  }

  absl::Status RuleByGrids() {
    RETURN_IF_ERROR(RunLookup(rounds_, Drawn<Step::ThinCandidates>(++draws_, 1 + kThinning)));
    Step::PickInBuckets pick;
    pick.set_draw(++draws_);
    for (int grid = 0; grid <= parameters_.dimensions; ++grid) {
      pick.set_grid(grid);
      RETURN_IF_ERROR(RunStep(rounds_, pick));
      RETURN_IF_ERROR(RunStep(rounds_, Step::ReturnPicks()));
    }
    return absl::OkStatus();
  }

  Rounds& rounds_;
  const Parameters parameters_;
  const double diameter_;
  uint64_t draws_ = 0;
};

class ExactPrimitives : public Primitives {
 public:
  explicit ExactPrimitives(Rounds& rounds) : rounds_(rounds) {}

  absl::Status FindRulingSets() override { return RunStep(rounds_, Step::ExactRulingSets()); }
  absl::Status SumRanges() override { return RunStep(rounds_, Step::ExactRanges()); }
  absl::Status FindNearest() override { return RunStep(rounds_, Step::ExactNearest()); }

 private:
  Rounds& rounds_;
};

}  // namespace

std::unique_ptr<Primitives> MakePrimitives(Rounds& rounds, const Parameters& parameters,
                                           double diameter) {
  if (parameters.ruling_set == v1::RULING_SET_UNSPECIFIED) {
    return std::make_unique<ExactPrimitives>(rounds);
  }
  return std::make_unique<HashedPrimitives>(rounds, parameters, diameter);
}

double SureCoverage(const Parameters& parameters, int64_t sites) {
  if (parameters.ruling_set == v1::RULING_SET_UNSPECIFIED) return 1;
  if (parameters.ruling_set == v1::RULING_SET_GRID) return 1 + kThinning;
  // A site reaches a chosen one by steps of at most Gamma radii, to ever smaller labels.
  return parameters.gamma * static_cast<double>(sites);
}

}  // namespace shardmeans::paper
