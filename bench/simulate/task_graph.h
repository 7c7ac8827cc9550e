// One parallel loop and the loops within it, recorded while one thread runs them in order. From
// that follows how long they would take on many.
#ifndef SHARDMEANS_BENCH_SIMULATE_TASK_GRAPH_H_
#define SHARDMEANS_BENCH_SIMULATE_TASK_GRAPH_H_

#include <vector>

namespace shardmeans::simulate {

class TaskGraph {
 public:
  // The calls nest as the work does: a loop holds tasks, and a task holds work and loops.
  void BeginLoop();
  void BeginTask();
  void AddWork(double seconds) { pieces_.back().seconds += seconds; }
  void EndTask();
  void EndLoop();

  bool within_loop() const { return !open_.empty(); }

  // These two are for when the outermost loop has ended.

  // The longest run of work in which each piece needs the one before: the time on any number of
  // threads.
  double Chain() const;
  // The time if threads choose as ThreadPool's do: a task's own thread stays with it, and the
  // others begin the remaining outer tasks before they join an inner loop.
  double TimeOn(int threads) const;

 private:
  // Work without a loop in it. Pieces are numbered in the order in which they ran.
  struct Piece {
    double seconds = 0;
    int outer_task = -1;  // The first piece of the outermost task that it is in.
    int needs = 0;        // How many pieces must end before it.
    std::vector<int> followers;
  };
  struct Loop {
    int before;
    std::vector<int> task_ends;
  };

  int last() const { return static_cast<int>(pieces_.size()) - 1; }
  void AddPiece(const std::vector<int>& needs, int outer_task);

  std::vector<Piece> pieces_ = {Piece()};
  std::vector<Loop> open_;
};

}  // namespace shardmeans::simulate

#endif  // SHARDMEANS_BENCH_SIMULATE_TASK_GRAPH_H_
