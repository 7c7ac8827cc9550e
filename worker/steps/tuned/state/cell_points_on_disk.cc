// A spilled cell. Its coordinates are written once, in the order in which they arrive, to one run
// of the file. Each carries the index that it arrived with, and is put in its place as it is read.
// So neither the shuffle nor the sorting into tiles scatters or repeats a write.
#include <optional>
#include <utility>

#include "worker/runtime/exchange.h"
#include "worker/runtime/kept.h"
#include "worker/steps/tuned/state/cell_points.h"

namespace shardmeans::tuned {
namespace {

class OnDisk : public CellPoints {
 public:
  OnDisk(const CellShape& shape, const CellFiles& files, int64_t piece_bytes)
      : shape_(shape),
        row_bytes_(shape.narrow ? shape.input.points->shape().stored_row_bytes()
                                : shape.input.format.bytes()),
        facts_(files.facts),
        indexes_(files.facts) {
    const int64_t record_bytes = sizeof(uint32_t) + row_bytes_;
    // The two spools share the memory by the size of their records.
    const auto open = [&](std::optional<Spool>& spool, std::shared_ptr<Scratch> file,
                          int64_t bytes) {
      const int64_t part = piece_bytes * bytes / (record_bytes + sizeof(PointHead));
      const int64_t records =
          std::clamp<int64_t>(std::max(part, kLeastPieceBytes) / bytes, 1, shape.size);
      Stash stash(std::move(file));
      stash.Reset(shape.size * bytes, shape.size / records + 1);
      spool.emplace(std::move(stash), records * bytes);
    };
    open(arriving_heads_, files.heads, sizeof(PointHead));
    open(arriving_coordinates_, files.coordinates, record_bytes);
  }

  void Add(const PointHead& head, const char* point) override {
    arriving_heads_->Add(AsRecord(head));
    arriving_coordinates_->Add(AsRecord(head.index), {point, static_cast<size_t>(row_bytes_)});
  }

  double Seal() override {
    coordinates_ = arriving_coordinates_->Finish();
    const Stash heads = arriving_heads_->Finish();
    ArrivingFacts arriving(shape_);
    heads.ForEachPiece([&](std::string_view piece) {
      for (RecordReader records(piece); !records.done();) arriving.Add(records.Read<PointHead>());
    });
    PointFacts facts;
    const double cost = arriving.Seal(facts);
    facts_.Put(std::move(facts));
    return cost;
  }

  Loan Borrow(LoanRoom* room) const override {
    if (room == nullptr) {
      return std::make_shared<PointSet>(PointSet{facts_.Copy(), HeldRows::Absent(shape_.size)});
    }
    std::shared_ptr<PointSet> set = room->MakeSet(facts_.Copy(), shape_.size);
    const Vec<uint32_t> indexes = indexes_.Copy();
    coordinates_.ForEachPiece([&](std::string_view piece) {
      for (RecordReader records(piece); !records.done();) {
        const auto arrived_as = records.Read<uint32_t>();
        set->points.Assign(indexes.empty() ? arrived_as : indexes[arrived_as],
                           records.Skip(row_bytes_));
      }
    });
    return set;
  }

  void Reorder(Vec<uint32_t> order) override {
    PointFacts facts = facts_.Take();
    ReorderFacts(order, facts);
    facts_.Put(std::move(facts));
    Vec<uint32_t> moved_to(order.size());
    for (uint32_t i = 0; i < order.size(); ++i) moved_to[order[i]] = i;
    Vec<uint32_t> indexes = indexes_.Take();
    for (uint32_t& index : indexes) index = moved_to[index];
    indexes_.Put(indexes.empty() ? std::move(moved_to) : std::move(indexes));
  }

  void DropCoordinates() override { coordinates_ = Stash(); }

  // Not the other arrays, which the thread that works on this cell may be changing.
  void Prefetch() const override { coordinates_.Prefetch(); }

 private:
  const CellShape shape_;
  const int64_t row_bytes_;
  std::optional<Spool> arriving_heads_;
  std::optional<Spool> arriving_coordinates_;
  Stash coordinates_;
  Kept<PointFacts> facts_;
  Kept<Vec<uint32_t>>
      indexes_;  // Of each point now, by the one it arrived with. Empty if the same.
};

}  // namespace

std::unique_ptr<CellPoints> KeepOnDisk(const CellShape& shape, const CellFiles& files,
                                       int64_t piece_bytes) {
  return std::make_unique<OnDisk>(shape, files, piece_bytes);
}

}  // namespace shardmeans::tuned
