#include <vector>

#include "bench/simulate/network.h"
#include "bench/simulate/task_graph.h"
#include "gmock/gmock.h"

namespace shardmeans::simulate {
namespace {

using testing::ElementsAre;

// 100 bytes a second, after 2 seconds.
constexpr LinkModel kSlowLinks = {.bytes_per_second = 100, .latency = 2};

void AwaitAll(Network& network) {
  while (network.Await()) {
  }
}

TEST(Network, AMessageTakesTheLatencyItsBytesAndItsHandling) {
  LinkModel model = kSlowLinks;
  model.sending = {.per_message = 0.25};
  model.receiving = {.per_message = 0.5, .per_byte = 1};
  Network network(model, {1, 1});
  network.Start(0, [&] {
    network.Advance(10);
    network.Send(1, 300, [] {});
  });
  AwaitAll(network);
  EXPECT_EQ(network.now(), 10 + 0.25 + 2 + 3 + 300.5);
  EXPECT_EQ(network.TakeTraffic(0).bytes, 300);
  EXPECT_EQ(network.TakeTraffic(1).handling, 300.5);
}

TEST(Network, ALinkIsSharedByAllThatItsMachineSends) {
  Network network(kSlowLinks, {1, 1, 1});
  std::vector<double> arrivals(2);
  for (const int to : {0, 1}) {
    network.Start(to, [&] { network.Await(); });
    network.Send(to, 300, [&, to] { arrivals[to] = network.now(); });
  }
  AwaitAll(network);
  EXPECT_THAT(arrivals, ElementsAre(5, 8));
}

TEST(Network, ALinkIsSharedByAllThatItsMachineReceives) {
  Network network(kSlowLinks, {1, 1, 1});
  std::vector<double> arrivals(2);
  for (const int from : {0, 1}) {
    // The one that runs first sends last.
    network.Start(from, [&, from] {
      network.Advance(1 - from);
      network.Send(2, 300, [&, from] { arrivals[from] = network.now(); });
    });
  }
  AwaitAll(network);
  EXPECT_THAT(arrivals, ElementsAre(8, 5));
}

TEST(Network, AMachineSeesExactlyWhatHasArrivedByItsClock) {
  Network network(kSlowLinks, {1, 1, 1});
  int heard = 0;
  // Machine 1 passes on what machine 0 sends at 0, 10 and 20. That arrives at 4, 14 and 24.
  network.Start(0, [&] {
    for (int i = 0; i < 3; ++i) {
      network.Send(1, 0, [&] { network.Send(2, 0, [&] { ++heard; }); });
      network.Advance(10);
    }
  });
  network.Start(1, [&] {
    while (network.now() < 22) network.Await();
  });
  std::vector<int> counts;
  for (const double time : {3, 4, 13, 30}) {
    network.Advance(time - network.now());
    network.Poll();
    counts.push_back(heard);
  }
  AwaitAll(network);
  EXPECT_THAT(counts, ElementsAre(0, 1, 1, 3));
}

// Each task has some work, and then a loop of so many parts of one second.
TaskGraph GraphOf(const std::vector<std::pair<double, int>>& tasks) {
  TaskGraph graph;
  graph.BeginLoop();
  for (const auto& [seconds, parts] : tasks) {
    graph.BeginTask();
    graph.AddWork(seconds);
    graph.BeginLoop();
    for (int part = 0; part < parts; ++part) {
      graph.BeginTask();
      graph.AddWork(1);
      graph.EndTask();
    }
    graph.EndLoop();
    graph.EndTask();
  }
  graph.EndLoop();
  return graph;
}

TEST(TaskGraph, ThreadsTakeTasksInOrder) {
  const TaskGraph graph = GraphOf({{2, 0}, {3, 0}, {5, 0}});
  EXPECT_EQ(graph.TimeOn(1), 10);
  EXPECT_EQ(graph.TimeOn(2), 7);
  EXPECT_EQ(graph.TimeOn(8), 5);
  EXPECT_EQ(graph.Chain(), 5);
}

TEST(TaskGraph, ThreadsWithoutOuterTasksJoinAnInnerLoop) {
  const TaskGraph graph = GraphOf({{1, 12}, {2, 0}, {3, 0}});
  EXPECT_EQ(graph.TimeOn(1), 18);
  EXPECT_EQ(graph.TimeOn(2), 9);
  EXPECT_EQ(graph.Chain(), 3);
}

}  // namespace
}  // namespace shardmeans::simulate
