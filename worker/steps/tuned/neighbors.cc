#include "worker/steps/tuned/neighbors.h"

#include <algorithm>
#include <numeric>

#include "worker/runtime/exchange.h"
#include "worker/steps/tuned/groups.h"

namespace shardmeans::tuned {
namespace {

// The distinct ids in a cell's lists. Entries are rewritten to hold costs, and indexes into those.
Vec<uint32_t> NumberEntries(const Objective& objective, Cell& cell) {
  IdTable table;
  for (PackedNeighbor& entry : cell.lists) {
    if (!entry.empty()) entry = {objective.Cost(entry.squared()), table.Add(entry.id())};
  }
  return std::move(table.ids());
}

}  // namespace

void Neighbors::Subscribe(Shard& shard, wire::Layer layer) {
  State& state = shard.State<State>();
  const Objective objective = shard.State<Input>().objective;
  *this = {};
  layer_ = layer;
  Vec<Vec<uint32_t>> listed(state.cells.size());
  ForEachCell(shard, [&](Cell& cell) {
    Free(cell.routes);
    listed[state.local[cell.id]] = NumberEntries(objective, cell);
  });

  // Each owner's ids are made distinct apart from the others', and their places follow each other.
  {
    Vec<IdTable> tables(shard.workers());
    for (const Vec<uint32_t>& ids : listed) {
      for (const uint32_t id : ids) tables[state.OwnerOf(id)].Add(id);
    }
    firsts_.assign(1, 0);
    for (IdTable& table : tables) firsts_.push_back(firsts_.back() + table.ids().size());
    ForEachCell(shard, [&](Cell& cell) {
      Vec<uint32_t> places = std::move(listed[state.local[cell.id]]);
      for (uint32_t& id : places) {
        id = firsts_[state.OwnerOf(id)] + tables[state.OwnerOf(id)].Find(id);
      }
      for (PackedNeighbor& entry : cell.lists) {
        if (!entry.empty()) entry = {entry.squared(), places[entry.id()]};
      }
    });
    ids_.reserve(firsts_.back());
    for (IdTable& table : tables) ids_.insert(ids_.end(), table.ids().begin(), table.ids().end());
  }

  subscribers_.resize(shard.workers());
  Exchange exchange(shard, [&](int from, RecordReader& records) {
    subscribers_[from].push_back(records.Read<uint32_t>());
  });
  for (const uint32_t id : ids_) exchange.Send(state.OwnerOf(id), id);
  exchange.Finish();
  for (Vec<uint32_t>& ids : subscribers_) ids.shrink_to_fit();
}

Vec<double> Neighbors::Fetch(Shard& shard, const PerPoint<double>& values) const {
  const State& state = shard.State<State>();
  Vec<double> fetched(ids_.size());
  Vec<size_t> next = firsts_;
  Exchange exchange(shard, [&](int from, RecordReader& records) {
    fetched[next[from]++] = records.Read<double>();
  });
  for (int worker = 0; worker < shard.workers(); ++worker) {
    for (const uint32_t id : subscribers_[worker]) {
      exchange.Send(worker, values[state.local[state.CellOf(id)]][state.SlotOf(id)]);
    }
  }
  exchange.Finish();
  return fetched;
}

void Neighbors::AddUp(Shard& shard, std::span<const int64_t> values,
                      PerPoint<int64_t>& sums) const {
  const State& state = shard.State<State>();
  Vec<size_t> next(shard.workers());
  Exchange exchange(shard, [&](int from, RecordReader& records) {
    const uint32_t id = subscribers_[from][next[from]++];
    sums[state.local[state.CellOf(id)]][state.SlotOf(id)] += records.Read<int64_t>();
  });
  for (int worker = 0; worker < shard.workers(); ++worker) {
    for (size_t place = firsts_[worker]; place < firsts_[worker + 1]; ++place) {
      exchange.Send(worker, values[place]);
    }
  }
  exchange.Finish();
}

std::span<const PackedNeighbor> Neighbors::ListOf(const Cell& cell, int64_t point, int length) {
  std::span<const PackedNeighbor> list = std::span(cell.lists).subspan(point * length, length);
  while (!list.empty() && list.back().empty()) list = list.first(list.size() - 1);
  return list;
}

}  // namespace shardmeans::tuned
