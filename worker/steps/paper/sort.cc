#include "worker/steps/paper/sort.h"

#include <algorithm>

#include "worker/runtime/exchange.h"
#include "worker/steps/paper/steps.h"
#include "worker/steps/paper/wire.h"

namespace shardmeans::paper {

void Sorting::Add(SortKey key) {
  if (!keys_.empty() && keys_.back() == key) return;
  if (keys_.size() == keys_.capacity()) {
    Compact();
    keys_.reserve(2 * keys_.size() + 256);
  }
  keys_.push_back(key);
}

void Sorting::Compact() {
  std::sort(keys_.begin(), keys_.end());
  keys_.erase(std::unique(keys_.begin(), keys_.end()), keys_.end());
}

int64_t Sorting::PositionOf(SortKey key) const {
  return positions_[std::lower_bound(keys_.begin(), keys_.end(), key) - keys_.begin()];
}

struct SortRounds {
  // With this many samples for each worker, none gets more than 5/4 of the largest share.
  static constexpr int64_t kSamplesPerWorker = 8;

  struct Position {
    int64_t index;
    int64_t position;
  };

  // Calls visit(guest, position) in order, counting from the first guest's position as 0.
  template <typename Visit>
  static void ForEachPosition(const Sorting& sorting, Visit visit) {
    int64_t position = 0;
    const SortKey* last = nullptr;
    for (const Sorting::Guest& guest : sorting.guests_) {
      if (last != nullptr && *last != guest.key) {
        position += static_cast<int64_t>(
            std::clamp(guest.key.value - last->value, 1.0, sorting.widest_step_));
      }
      visit(guest, position);
      last = &guest.key;
    }
  }

  static absl::Status Sample(Shard& shard, const Step::SampleKeys&,
                             Step::SampleKeys::Reply& reply) {
    Sorting& sorting = shard.State<Sorting>();
    sorting.Compact();
    const int64_t count = std::ssize(sorting.keys_);
    reply.set_stride(count / (kSamplesPerWorker * shard.workers()) + 1);
    for (int64_t i = reply.stride() - 1; i < count; i += reply.stride()) {
      Step::SortKey* sample = reply.add_samples();
      sample->set_value(sorting.keys_[i].value);
      sample->set_tie(sorting.keys_[i].tie);
    }
    return absl::OkStatus();
  }

  static absl::Status Route(Shard& shard, const Step::RouteKeys& request,
                            Step::RouteKeys::Reply& reply) {
    Sorting& sorting = shard.State<Sorting>();
    sorting.widest_step_ = request.widest_step();
    Vec<Sorting::Guest>& guests = sorting.guests_;
    Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
      guests.push_back(records.Read<Sorting::Guest>());
    });
    int to = 0;
    for (uint32_t i = 0; i < sorting.keys_.size(); ++i) {
      const SortKey key = sorting.keys_[i];
      while (to < request.splitters_size() &&
             SortKey{request.splitters(to).value(), request.splitters(to).tie()} < key) {
        ++to;
      }
      exchange.Send(to, Sorting::Guest{key, shard.rank(), i});
    }
    exchange.Finish();
    std::sort(guests.begin(), guests.end(),
              [](const Sorting::Guest& a, const Sorting::Guest& b) { return a.key < b.key; });
    reply.set_empty(guests.empty());
    if (guests.empty()) return absl::OkStatus();
    reply.set_first_value(guests.front().key.value);
    reply.set_last_value(guests.back().key.value);
    ForEachPosition(sorting,
                    [&](const Sorting::Guest&, int64_t position) { reply.set_span(position); });
    return absl::OkStatus();
  }

  static absl::Status Place(Shard& shard, const Step::PlaceKeys& request, Step::PlaceKeys::Reply&) {
    Sorting& sorting = shard.State<Sorting>();
    sorting.positions_.resize(sorting.keys_.size());
    Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
      const auto record = records.Read<Position>();
      sorting.positions_[record.index] = record.position;
    });
    ForEachPosition(sorting, [&](const Sorting::Guest& guest, int64_t position) {
      exchange.Send(guest.worker, Position{guest.index, request.first_position() + position});
    });
    exchange.Finish();
    Free(sorting.guests_);
    return absl::OkStatus();
  }
};

void AddSortSteps(Steps& steps) {
  steps.Add(SortRounds::Sample);
  steps.Add(SortRounds::Route);
  steps.Add(SortRounds::Place);
}

}  // namespace shardmeans::paper
