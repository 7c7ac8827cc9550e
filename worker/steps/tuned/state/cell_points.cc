#include "worker/steps/tuned/state/cell_points.h"

#include <utility>

namespace shardmeans::tuned {
namespace {

class InMemory : public CellPoints {
 public:
  explicit InMemory(const CellShape& shape) : arriving_(shape) {
    set_->points = HeldRows(shape.input.format, shape.size, shape.narrow ? &shape.input : nullptr);
  }

  void Add(const PointHead& head, const char* point) override {
    set_->points.Assign(head.index, point);
    arriving_.Add(head);
  }

  double Seal() override { return arriving_.Seal(*set_); }

  Loan Borrow(LoanRoom* /*room*/) const override { return set_; }

  // Follows each cycle of the order, so that no second copy of the coordinates is needed.
  void Reorder(Vec<uint32_t> order) override {
    ReorderFacts(order, *set_);
    HeldRows& points = set_->points;
    const Buffer held(points.row_bytes());
    for (uint32_t start = 0; start < order.size(); ++start) {
      if (order[start] == start) continue;
      std::memcpy(held.data(), points[start], points.row_bytes());
      uint32_t index = start;
      while (order[index] != start) {
        const uint32_t from = std::exchange(order[index], index);
        points.Assign(index, points[from]);
        index = from;
      }
      points.Assign(index, held.data());
      order[index] = index;
    }
  }

  void DropCoordinates() override { set_->points = HeldRows::Absent(set_->size()); }

 private:
  const std::shared_ptr<PointSet> set_ = std::make_shared<PointSet>();
  ArrivingFacts arriving_;
};

}  // namespace

std::unique_ptr<CellPoints> KeepInMemory(const CellShape& shape) {
  return std::make_unique<InMemory>(shape);
}

ArrivingFacts::ArrivingFacts(const CellShape& shape)
    : objective_(shape.input.objective), to_pivot_(shape.size) {
  facts_.rows.resize(shape.size);
  facts_.weights.resize(shape.input.weights == nullptr ? 0 : shape.size);
}

void ArrivingFacts::Add(const PointHead& head) {
  facts_.rows[head.index] = head.row;
  if (!facts_.weights.empty()) facts_.weights[head.index] = head.weight;
  to_pivot_[head.index] = head.to_pivot;
}

double ArrivingFacts::Seal(PointFacts& facts) {
  const Vec<double> squared = std::move(to_pivot_);
  facts = std::move(facts_);
  facts.to_pivot.reserve(squared.size());
  double cost = 0;
  for (int64_t i = 0; i < std::ssize(squared); ++i) {
    cost += facts.Cost(objective_, i, squared[i]);
    facts.to_pivot.emplace_back(squared[i]);
  }
  return cost;
}

void ReorderFacts(std::span<const uint32_t> order, PointFacts& facts) {
  facts.ForEachArray([&](auto& array) {
    const auto before = array;
    for (size_t i = 0; i < array.size(); ++i) array[i] = before[order[i]];
  });
}

}  // namespace shardmeans::tuned
