// The steps that save a worker's state to a checkpoint, and make it again from one.
#include <algorithm>
#include <atomic>
#include <span>

#include "common/checksum.h"
#include "shardmeans/cluster/v1/checkpoint.pb.h"
#include "worker/runtime/stash.h"
#include "worker/steps/tuned/state/centers.h"
#include "worker/steps/tuned/state/shortlists.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

using CheckpointBlob = wire::Checkpoint::Blob;
using CheckpointParts = wire::Checkpoint::Parts;

// What a checkpoint holds of one cell. State that a later phase or turn needs, and that cannot be
// made again from the input, must be visited here and made in LoadCheckpoint.
template <typename Visit>
void ForEachSavedArray(const Shard& shard, const CheckpointParts& parts, const Cell& cell,
                       Visit visit) {
  const auto visit_home = [&](Home& home) {
    visit(home.centers);
    visit(home.positions);
    visit(home.users);
  };
  visit_home(shard.Get<Centers>()[cell]);
  if (parts.saved_centers()) {
    visit_home(shard.Get<SavedCenters>().homes[cell]);
    visit(shard.Get<SavedCenters>().nearest[cell]);
  }
  if (parts.shortlists()) {
    visit(shard.Get<Shortlists>().lists[cell]);
    visit(shard.Get<Shortlists>().routes[cell]);
  }
}

using shardmeans::ArrayBytes;
std::string_view ArrayBytes(const Rows& rows) { return rows.view().bytes(); }

// These give an array the size of `bytes`, and return where its values go.
template <typename T>
std::span<char> SizeArray(Vec<T>& values, int64_t bytes, RowFormat /*format*/) {
  values.resize(bytes / sizeof(T));
  return {reinterpret_cast<char*>(values.data()), values.size() * sizeof(T)};
}

std::span<char> SizeArray(Rows& rows, int64_t bytes, RowFormat format) {
  rows = Rows(format, bytes / format.bytes());
  return {rows[0], rows.view().bytes().size()};
}

// Reads a blob in order, a block at a time, since a call for each small array would be slow.
class BlobReader {
 public:
  BlobReader(Links& links, const CheckpointBlob& blob)
      : links_(links), next_(blob.offset()), end_(next_) {
    for (const int64_t size : blob.sizes()) end_ += size;
  }

  // False if the bytes cannot be had.
  bool Read(std::span<char> bytes) {
    while (!bytes.empty()) {
      if (unread_.empty() && !Fetch()) return false;
      const size_t count = unread_.copy(bytes.data(), bytes.size());
      unread_.remove_prefix(count);
      bytes = bytes.subspan(count);
    }
    return true;
  }

 private:
  bool Fetch() {
    block_.resize(std::min<int64_t>(end_ - next_, kBlockBytes));
    const absl::Status status = links_.ReadCheckpoint(next_, block_);
    if (absl::IsDataLoss(status)) return false;
    OrAbort(status);
    next_ += std::ssize(block_);
    unread_ = ArrayBytes(block_);
    return true;
  }

  Links& links_;
  int64_t next_;
  int64_t end_;
  Vec<char> block_;
  std::string_view unread_;
};

absl::Status MeasureCheckpoint(Shard& shard, const wire::MeasureCheckpoint& request,
                               wire::MeasureCheckpoint::Reply& reply) {
  CheckpointParts& parts = *reply.mutable_parts();
  parts.set_shortlists(request.shortlists());
  if (const SavedCenters* saved = shard.Find<SavedCenters>()) {
    parts.set_saved_centers(true);
    parts.set_saved_layer(saved->layer);
  }
  for (const Cell& cell : shard.Get<Cells>().own) reply.add_blobs()->set_cell(cell.id);
  ForEachCell(shard, [&](const Cell& cell) {
    CheckpointBlob& blob = *reply.mutable_blobs(cell.index);
    ForEachSavedArray(shard, parts, cell, [&](const auto& array) {
      blob.add_sizes(std::ssize(ArrayBytes(array)));
      blob.set_checksum(Checksum(ArrayBytes(array), blob.checksum()));
    });
  });
  return absl::OkStatus();
}

absl::Status WriteCheckpoint(Shard& shard, const wire::WriteCheckpoint& request,
                             wire::WriteCheckpoint::Reply& /*reply*/) {
  for (const Cell& cell : shard.Get<Cells>().own) {
    int64_t offset = request.offsets(cell.id);
    ForEachSavedArray(shard, request.parts(), cell, [&](const auto& array) {
      for (std::string_view rest = ArrayBytes(array); !rest.empty();) {
        const std::string_view piece = rest.substr(0, kBlockBytes);
        OrAbort(shard.links().Write(OutputKind::kCheckpoint, offset, piece));
        offset += std::ssize(piece);
        rest.remove_prefix(piece.size());
      }
    });
  }
  return absl::OkStatus();
}

absl::Status LoadCheckpoint(Shard& shard, const wire::LoadCheckpoint& request,
                            wire::LoadCheckpoint::Reply& reply) {
  const Cells& cells = shard.Get<Cells>();
  const CheckpointParts& parts = request.parts();
  shard.Make<Centers>(cells);
  if (parts.saved_centers()) {
    shard.Make<SavedCenters>(cells).layer = static_cast<wire::Layer>(parts.saved_layer());
  }
  if (parts.shortlists()) {
    shard.Make<Shortlists>() = {PerCell<Vec<PackedNeighbor>>(cells), PerCell<Vec<Route>>(cells)};
  }
  std::atomic<bool> damaged = false;
  ForEachCell(shard, [&](const Cell& cell) {
    const CheckpointBlob& blob = request.blobs(cell.id);
    BlobReader reader(shard.links(), blob);
    uint64_t checksum = 0;
    int index = 0;
    ForEachSavedArray(shard, parts, cell, [&](auto& array) {
      if (damaged || index == blob.sizes_size() ||
          !reader.Read(SizeArray(array, blob.sizes(index++), cells.format()))) {
        damaged = true;
      } else {
        checksum = Checksum(ArrayBytes(array), checksum);
      }
    });
    if (checksum != blob.checksum()) damaged = true;
  });
  reply.set_damaged(damaged);
  return absl::OkStatus();
}

}  // namespace

void AddCheckpointSteps(Steps& steps) {
  steps.Add(MeasureCheckpoint);
  steps.Add(WriteCheckpoint);
  steps.Add(LoadCheckpoint);
}

}  // namespace shardmeans::tuned
