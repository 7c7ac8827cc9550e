#include "worker/steps/tuned/rounds/homes.h"

#include <algorithm>
#include <limits>

#include "worker/runtime/record_buffer.h"
#include "worker/steps/tuned/state/keys.h"

namespace shardmeans::tuned {
namespace {

// Followed by the row, and by the cell of each user.
struct Migrant {
  Center center;
  int64_t users;
};

void SendMigrant(Exchange& exchange, const Cells& cells, const Home& home, int64_t index,
                 uint32_t id) {
  const uint32_t old_id = home.centers[index].id;
  const std::span users(std::ranges::lower_bound(home.users, old_id, {}, &User::center),
                        std::ranges::upper_bound(home.users, old_id, {}, &User::center));
  std::string tail(home.positions.view().Slice(index, 1).bytes());
  for (const User& user : users) {
    tail.append(reinterpret_cast<const char*>(&user.cell), sizeof(user.cell));
  }
  Migrant migrant{home.centers[index], std::ssize(users)};
  migrant.center.id = id;
  exchange.Send(cells.OwnerOf(id), migrant, tail);
}

// The migrants that have come to this worker's homes.
struct Arrivals {
  explicit Arrivals(const Cells& cells) : cells(cells), placed(cells), users(cells) {}

  void Read(RecordReader& records) {
    const size_t row_bytes = cells.format().bytes();
    const auto [center, user_count] = records.Read<Migrant>();
    const Cell& cell = cells.HomeOf(center.id);
    placed[cell].push_back({center, arena.Copy(records.Skip(row_bytes), row_bytes)});
    for (int64_t i = 0; i < user_count; ++i) {
      users[cell].push_back({center.id, records.Read<int32_t>()});
    }
  }

  void Replace(const Cell& cell, Home& home) {
    std::ranges::sort(users[cell]);
    home.users = std::move(users[cell]);
    Rebuild(std::move(placed[cell]), home);
  }

  const Cells& cells;
  Arena arena;
  PerCell<Vec<Placed>> placed;
  PerCell<Vec<User>> users;
};

}  // namespace

void Rebuild(Vec<Placed> placed, Home& home) {
  std::ranges::sort(placed, {}, [](const Placed& one) { return one.center.id; });
  Rows positions(home.positions.format(), std::ssize(placed));
  Vec<Center> centers(placed.size());
  for (size_t i = 0; i < placed.size(); ++i) {
    centers[i] = placed[i].center;
    positions.Assign(static_cast<int64_t>(i), placed[i].row);
  }
  home.centers = std::move(centers);
  home.positions = std::move(positions);
  std::erase_if(home.users, [&](const User& user) { return home.IndexOf(user.center) < 0; });
}

void SpareFixed(const Input& input, Home& home, Vec<Key>& keys) {
  for (size_t i = 0; i < home.centers.size() && input.IsFixed(home.centers[i].id); ++i) {
    home.centers[i].heir = kNoId;
    home.centers[i].loss = std::numeric_limits<double>::infinity();
    keys[i] = kNoKey;
  }
}

void EditHomes(Shard& shard, wire::CellValues& report,
               absl::FunctionRef<void(const Cell&, Home&)> edit) {
  Centers& centers = shard.Get<Centers>();
  ReportEachCell(shard, 2, report, [&](const Cell& cell, std::span<double> totals) {
    Home& home = centers[cell];
    edit(cell, home);
    totals[0] = static_cast<double>(home.centers.size());
    totals[1] = home.centers.empty() ? 0 : home.centers.back().id + 1.0;
  });
}

void ChangeIds(Shard& shard, const PerCell<Vec<uint32_t>>& ids, wire::CellValues& report) {
  const Cells& cells = shard.Get<Cells>();
  Arrivals arrivals(cells);
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) { arrivals.Read(records); });
  for (const Cell& cell : cells.own) {
    const Home& home = shard.Get<Centers>()[cell];
    for (int64_t i = 0; i < home.positions.count(); ++i) {
      if (ids[cell][i] != home.centers[i].id) SendMigrant(exchange, cells, home, i, ids[cell][i]);
    }
  }
  exchange.Finish();
  EditHomes(shard, report, [&](const Cell& cell, Home& home) {
    for (int64_t i = 0; i < home.positions.count(); ++i) {
      if (ids[cell][i] != home.centers[i].id) continue;
      arrivals.placed[cell].push_back({home.centers[i], home.positions[i]});
    }
    for (const User& user : home.users) {
      if (ids[cell][home.IndexOf(user.center)] == user.center) arrivals.users[cell].push_back(user);
    }
    arrivals.Replace(cell, home);
  });
}

Home GatherCenters(Shard& shard, int worker) {
  const Cells& cells = shard.Get<Cells>();
  const size_t row_bytes = cells.format().bytes();
  Arena arena;
  Vec<Placed> placed;
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto center = records.Read<Center>();
    placed.push_back({center, arena.Copy(records.Skip(row_bytes), row_bytes)});
  });
  for (const Cell& cell : cells.own) {
    const Home& home = shard.Get<Centers>()[cell];
    for (int64_t i = 0; i < home.positions.count(); ++i) {
      exchange.Send(worker, home.centers[i], {home.positions[i], row_bytes});
    }
  }
  exchange.Finish();
  Home all{.positions = Rows(cells.format())};
  Rebuild(std::move(placed), all);
  return all;
}

void ScatterCenters(Shard& shard, const Home& all, wire::CellValues& report) {
  const Cells& cells = shard.Get<Cells>();
  Arrivals arrivals(cells);
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) { arrivals.Read(records); });
  for (int64_t i = 0; i < all.positions.count(); ++i) {
    SendMigrant(exchange, cells, all, i, all.centers[i].id);
  }
  exchange.Finish();
  EditHomes(shard, report, [&](const Cell& cell, Home& home) { arrivals.Replace(cell, home); });
}

}  // namespace shardmeans::tuned
