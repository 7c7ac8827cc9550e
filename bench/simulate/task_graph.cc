#include "bench/simulate/task_graph.h"

#include <algorithm>
#include <set>
#include <utility>

namespace shardmeans::simulate {

void TaskGraph::BeginLoop() { open_.push_back({.before = last(), .task_ends = {last()}}); }

void TaskGraph::BeginTask() {
  const int before = open_.back().before;
  AddPiece({before}, open_.size() == 1 ? last() + 1 : pieces_[before].outer_task);
}

void TaskGraph::EndTask() { open_.back().task_ends.push_back(last()); }

void TaskGraph::EndLoop() {
  AddPiece(open_.back().task_ends, pieces_[open_.back().before].outer_task);
  open_.pop_back();
}

void TaskGraph::AddPiece(const std::vector<int>& needs, int outer_task) {
  pieces_.push_back({.outer_task = outer_task, .needs = static_cast<int>(needs.size())});
  for (const int needed : needs) pieces_[needed].followers.push_back(last());
}

double TaskGraph::Chain() const {
  std::vector<double> starts(pieces_.size());
  for (int piece = 0; piece <= last(); ++piece) {
    for (const int follower : pieces_[piece].followers)
      starts[follower] = std::max(starts[follower], starts[piece] + pieces_[piece].seconds);
  }
  return starts.back() + pieces_.back().seconds;
}

double TaskGraph::TimeOn(int threads) const {
  std::vector<int> ended_needs(pieces_.size());
  std::vector<int> threads_in(pieces_.size());  // By outer task.
  std::set<int> outer;                       // Pieces that can start, and that begin such a task.
  std::set<int> inner = {0};                 // The others.
  std::set<std::pair<double, int>> running;  // By their ends.
  double now = 0;
  const auto start = [&](std::set<int>& ready, std::set<int>::iterator piece) {
    if (pieces_[*piece].outer_task >= 0) ++threads_in[pieces_[*piece].outer_task];
    running.emplace(now + pieces_[*piece].seconds, *piece);
    ready.erase(piece);
  };
  while (true) {
    while (std::ssize(running) < threads && !(outer.empty() && inner.empty())) {
      std::set<int>& ready = outer.empty() ? inner : outer;
      start(ready, ready.begin());
    }
    if (running.empty()) return now;
    now = running.begin()->first;
    const Piece& ended = pieces_[running.extract(running.begin()).value().second];
    for (const int follower : ended.followers) {
      if (++ended_needs[follower] < pieces_[follower].needs) continue;
      (pieces_[follower].outer_task == follower ? outer : inner).insert(follower);
    }
    if (ended.outer_task < 0 || --threads_in[ended.outer_task] > 0) continue;
    const auto next = inner.lower_bound(ended.outer_task);
    if (next != inner.end() && pieces_[*next].outer_task == ended.outer_task) start(inner, next);
  }
}

}  // namespace shardmeans::simulate
