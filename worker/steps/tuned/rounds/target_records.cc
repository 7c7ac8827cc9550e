#include "worker/steps/tuned/rounds/target_records.h"

#include <algorithm>
#include <cstring>
#include <vector>

#include "worker/kernels/packing.h"

namespace shardmeans::tuned {
namespace {

// Followed by `cells` cell ids and the row, whose origin is its home's pivot.
struct TargetHead {
  uint32_t id;
  uint32_t cells;
  Packing packing;
};

// The targets of one Router::Part, ready to be sent.
class RoutedPart {
 public:
  void Route(const Shard& shard, const Router& router, const Router::Part& part) {
    const Cells& cells = shard.Get<Cells>();
    const RowFormat format = cells.format();
    entries_.clear();
    cells_.clear();
    if (shard.workers() > 1 && packed_.count() < part.rows.count) {
      packed_ = Rows(format, part.rows.count);
    }
    router.Visit(part, [&](const Target& target, std::span<const int32_t> to) {
      const auto first = cells_.insert(cells_.end(), to.begin(), to.end());
      Packing packing;
      if (shard.workers() > 1) {
        std::ranges::sort(first, cells_.end(), {}, [&](int cell) { return cells.owners[cell]; });
        packing = PackRow(format, target.row, cells.PivotOf(cells.CellOf(target.id)),
                          packed_[std::ssize(entries_)]);
      }
      entries_.push_back({target, static_cast<uint32_t>(to.size()), packing});
    });
  }

  void Send(const Shard& shard, Exchange& exchange, RouteVisitor keep) const {
    const Cells& cells = shard.Get<Cells>();
    const int32_t* next = cells_.data();
    for (int64_t i = 0; i < std::ssize(entries_); ++i) {
      const Entry& entry = entries_[i];
      const auto send = [&](int worker, std::span<const int32_t> to) {
        if (worker == shard.rank()) return keep(entry.target, to);
        const TargetHead head{entry.target.id, static_cast<uint32_t>(to.size()), entry.packing};
        const size_t row_bytes = entry.packing.Bytes(cells.format());
        char* record = exchange.Append(worker, sizeof(head) + to.size_bytes() + row_bytes);
        std::memcpy(record, &head, sizeof(head));
        if (!to.empty()) std::memcpy(record + sizeof(head), to.data(), to.size_bytes());
        std::memcpy(record + sizeof(head) + to.size_bytes(), packed_[i], row_bytes);
      };
      for (int worker = 0; entry.cells == 0 && worker < shard.workers(); ++worker) send(worker, {});
      for (const int32_t* end = next + entry.cells; next != end;) {
        const int32_t* first = next;
        while (next != end && cells.owners[*next] == cells.owners[*first]) ++next;
        send(cells.owners[*first], {first, next});
      }
    }
  }

 private:
  struct Entry {
    Target target;
    uint32_t cells;
    Packing packing;
  };
  Vec<Entry> entries_;
  Vec<int32_t> cells_;  // Of each entry in turn, by their workers.
  Rows packed_;
};

}  // namespace

void SendTargets(Shard& shard, const Router& router, Exchange& exchange, RouteVisitor keep) {
  const Vec<Router::Part> parts = router.Cut();
  std::vector<RoutedPart> batch(shard.threads() == 1 ? 1 : shard.threads() * kTasksPerThread);
  for (size_t first = 0; first < parts.size(); first += batch.size()) {
    const auto count = static_cast<int64_t>(std::min(batch.size(), parts.size() - first));
    shard.ParallelFor(count, [&](int64_t i) { batch[i].Route(shard, router, parts[first + i]); });
    for (int64_t i = 0; i < count; ++i) batch[i].Send(shard, exchange, keep);
  }
}

Target ReadTarget(const Cells& cells, RecordReader& records, Arena& rows, Vec<int32_t>& to) {
  const auto head = records.Read<TargetHead>();
  to.resize(head.cells);
  for (int32_t& cell : to) cell = records.Read<int32_t>();
  char* row = rows.Allocate(cells.format().bytes());
  UnpackRow(cells.format(), head.packing, records.Skip(head.packing.Bytes(cells.format())),
            cells.PivotOf(cells.CellOf(head.id)), row);
  return {row, head.id};
}

}  // namespace shardmeans::tuned
