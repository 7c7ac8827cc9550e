#include "bench/simulate/simulated_cluster.h"

#include <algorithm>
#include <ctime>
#include <optional>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "bench/simulate/task_graph.h"
#include "common/checksum.h"
#include "common/daemon/parts.h"
#include "common/status.h"

namespace shardmeans::simulate {
namespace {

// What the coordinator takes to write one piece of a result into the page cache.
constexpr Handling kStoring = {2e-6, 0.5e-9};

// What it takes to wake a worker's threads for a loop, and to hear that they are done.
constexpr double kLoopSeconds = 30e-6;

std::vector<int> CoresOf(const SimulationOptions& options) {
  std::vector<int> cores(options.workers, options.threads);
  cores.push_back(1);  // The coordinator runs a job on one thread.
  return cores;
}

// "shardmeans.cluster.v1.CellsPhase.Count" becomes "CellsPhase.Count".
std::string ShortName(const std::string& step) {
  return step.substr(std::min(step.find_first_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ"), step.size()));
}

}  // namespace

double ThreadSeconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

// The program of a worker's machine. Each call from its steps first charges them the time since the
// last, and in the end drops its own.
class SimulatedCluster::Worker : public Pacer {
 public:
  struct Spent {
    double work = 0;
    double serial = 0;
    double chain = 0;
    double busy = 0;
    int64_t coordinator_messages = 0;
    int64_t coordinator_bytes = 0;
  };

  Worker(SimulatedCluster& cluster, int rank)
      : cluster_(cluster), network_(cluster.network_), rank_(rank) {}

  // Until it is stopped.
  void Serve() {
    while (!stopped_) {
      if (command_) {
        Execute(*std::exchange(command_, std::nullopt));
      } else {
        network_.Await();
      }
    }
  }
  void Give(const Command& command) { command_ = command; }
  void Stop() { stopped_ = true; }

  void Poll() override {
    Aside([&] { network_.Poll(); });
  }
  void Await() override {
    Aside([&] { network_.Await(); });
  }

  void For(int64_t count, int threads, absl::FunctionRef<void(int64_t)> task) override {
    cluster_.granted_threads_ = std::max(cluster_.granted_threads_, threads);
    if (threads <= 1 || count <= 1) {
      for (int64_t index = 0; index < count; ++index) task(index);
      return;
    }
    Charge();
    if (!graph_.within_loop()) threads_ = threads;
    graph_.BeginLoop();
    const absl::Cleanup end_loop = [this] { EndLoop(); };
    for (int64_t index = 0; index < count; ++index) {
      graph_.BeginTask();
      const absl::Cleanup end_task = [this] {
        Charge();
        graph_.EndTask();
      };
      task(index);
    }
  }

  void Send(int to, Packet packet) {
    Aside([&] {
      const int64_t bytes = std::ssize(packet);
      network_.Send(to, bytes, [this, to, packet = std::move(packet)]() mutable {
        cluster_.local_->shard(to).Deliver(rank_, std::move(packet));
      });
    });
  }

  void Write(int64_t offset, int64_t bytes, absl::FunctionRef<void()> store) {
    Aside([&] {
      store();
      if (offset != std::exchange(written_until_, offset + bytes)) ++batch_pieces_;
      batch_bytes_ += bytes;
      while (batch_bytes_ >= kPartBytes) StoreBatch();
    });
  }

  Spent TakeSpent() { return std::exchange(spent_, {}); }

 private:
  void Execute(const Command& command) {
    cluster_.Lap();
    Answer answer = cluster_.local_->shard(rank_).Execute(command);
    Charge();
    if (batch_bytes_ > 0) StoreBatch();
    const int64_t bytes = std::ssize(answer.reply);
    spent_.coordinator_messages += std::max<int64_t>((bytes + kPartBytes - 1) / kPartBytes, 1);
    spent_.coordinator_bytes += bytes;
    cluster_.SendInParts(cluster_.workers(), bytes, [this, answer = std::move(answer)]() mutable {
      cluster_.OnAnswer(rank_, std::move(answer));
    });
  }

  // Within a loop the clock advances as if all threads were busy, which is the least that it can.
  void Charge() {
    const double seconds = cluster_.Lap();
    spent_.work += seconds;
    if (graph_.within_loop()) {
      graph_.AddWork(seconds);
      advanced_in_loop_ += seconds / threads_;
      Advance(seconds / threads_);
    } else {
      spent_.serial += seconds;
      spent_.chain += seconds;
      Advance(seconds);
    }
  }

  void EndLoop() {
    graph_.EndLoop();
    if (graph_.within_loop()) return;
    spent_.chain += graph_.Chain();
    Advance(kLoopSeconds + graph_.TimeOn(threads_) - std::exchange(advanced_in_loop_, 0));
    graph_ = TaskGraph();
    cluster_.Lap();
  }

  void Advance(double seconds) {
    spent_.busy += seconds;
    network_.Advance(seconds);
  }

  void Aside(absl::FunctionRef<void()> act) {
    Charge();
    act();
    cluster_.Lap();
  }

  // One call to the coordinator, which returns when the pieces are stored.
  void StoreBatch() {
    const int64_t bytes = std::min(batch_bytes_, kPartBytes);
    batch_bytes_ -= bytes;
    const double seconds =
        kStoring.Of(bytes) + kStoring.per_message * std::exchange(batch_pieces_, 0);
    ++spent_.coordinator_messages;
    spent_.coordinator_bytes += bytes;
    bool stored = false;
    network_.Send(cluster_.workers(), bytes, [&] {
      cluster_.storing_ += seconds;
      network_.Advance(seconds);
      network_.Send(rank_, 0, [&stored] { stored = true; });
    });
    while (!stored) network_.Await();
  }

  SimulatedCluster& cluster_;
  Network& network_;
  const int rank_;
  std::optional<Command> command_;
  bool stopped_ = false;
  Spent spent_;

  // Of the loop in progress.
  TaskGraph graph_;
  int threads_ = 1;
  double advanced_in_loop_ = 0;

  // Of the results that are not yet sent.
  int64_t batch_bytes_ = 0;
  int batch_pieces_ = 0;
  int64_t written_until_ = 0;
};

SimulatedCluster::SimulatedCluster(const LocalInputs& inputs, const SimulationOptions& options,
                                   const Steps& steps)
    : options_(options), network_(options.links, CoresOf(options)) {
  for (int rank = 0; rank < options.workers; ++rank) {
    workers_.push_back(std::make_unique<Worker>(*this, rank));
    network_.Start(rank, [this, rank] { workers_[rank]->Serve(); });
  }
  local_ = std::make_unique<LocalCluster>(inputs,
                                          LocalOptions{.workers = options.workers,
                                                       .threads = options.threads,
                                                       .budget_bytes = options.budget_bytes,
                                                       .carrier = this},
                                          steps);
  Lap();
}

SimulatedCluster::~SimulatedCluster() {
  for (int rank = 0; rank < options_.workers; ++rank)
    network_.Send(rank, 0, [this, rank] { workers_[rank]->Stop(); });
  while (network_.Await()) {
  }
}

absl::StatusOr<std::vector<Answer>> SimulatedCluster::Run(const std::vector<Command>& commands) {
  RETURN_IF_ERROR(failure_);
  const double start = network_.now();
  Costs costs{.plan = Lap(), .rounds = 1};
  network_.Advance(costs.plan);
  answers_.assign(workers(), Answer());
  unanswered_ = workers();
  for (int rank = 0; rank < workers(); ++rank) {
    SendInParts(rank, std::ssize(*commands[rank].request),
                [this, rank, &commands] { workers_[rank]->Give(commands[rank]); });
  }
  while (unanswered_ > 0) {
    if (!network_.Await()) Fail(absl::InternalError("the workers wait for each other forever"));
  }
  RETURN_IF_ERROR(failure_);
  costs.seconds = network_.now() - start;
  AddTraffic(costs);
  account_.Add(phase_, ShortName(commands[0].step), costs);
  Lap();
  return std::move(answers_);
}

uint64_t SimulatedCluster::ChecksumOf(const std::vector<OutputShape>& outputs) const {
  uint64_t checksum = 0;
  for (const OutputShape& shape : outputs) {
    const std::vector<char> bytes = local_->Output<char>(shape.kind);
    checksum = Checksum(std::string_view(bytes.data(), bytes.size())
                            .substr(0, shape.rows * shape.columns * shape.value_bytes),
                        checksum);
  }
  return checksum;
}

void SimulatedCluster::Send(int from, int to, Packet packet) {
  workers_[from]->Send(to, std::move(packet));
}

void SimulatedCluster::Write(int from, int64_t offset, int64_t bytes,
                             absl::FunctionRef<void()> store) {
  workers_[from]->Write(offset, bytes, store);
}

Pacer* SimulatedCluster::PacerOf(int rank) { return workers_[rank].get(); }

double SimulatedCluster::Lap() {
  const double before = std::exchange(lap_start_, options_.processor_seconds());
  return lap_start_ - before;
}

void SimulatedCluster::SendInParts(int to, int64_t bytes, std::function<void()> arrived) {
  for (; bytes > kPartBytes; bytes -= kPartBytes) network_.Send(to, kPartBytes, [] {});
  network_.Send(to, bytes, std::move(arrived));
}

void SimulatedCluster::OnAnswer(int rank, Answer answer) {
  if (!answer.status.ok()) Fail(answer.status);
  answers_[rank] = std::move(answer);
  --unanswered_;
}

void SimulatedCluster::Fail(const absl::Status& status) {
  if (!failure_.ok()) return;
  failure_ = status;
  for (int rank = 0; rank < workers(); ++rank) {
    network_.Send(rank, 0,
                  [this, rank] { local_->shard(rank).Abort(absl::AbortedError("a peer failed")); });
  }
}

void SimulatedCluster::AddTraffic(Costs& costs) {
  const Traffic own = network_.TakeTraffic(workers());
  costs.transport = costs.coordinator = own.handling + std::exchange(storing_, 0);
  costs.coordinator_bytes = own.bytes;
  for (int rank = 0; rank < workers(); ++rank) {
    const Traffic traffic = network_.TakeTraffic(rank);
    const Worker::Spent spent = workers_[rank]->TakeSpent();
    const double busy = spent.busy + traffic.handling / options_.threads;
    costs.work += spent.work;
    costs.transport += traffic.handling;
    costs.busy += busy / workers();
    costs.slowest = std::max(costs.slowest, busy);
    costs.serial = std::max(costs.serial, spent.serial);
    costs.chain = std::max(costs.chain, costs.plan + spent.chain);
    costs.messages += traffic.messages - spent.coordinator_messages;
    costs.bytes += traffic.bytes - spent.coordinator_bytes;
    costs.coordinator_bytes += spent.coordinator_bytes;
  }
}

}  // namespace shardmeans::simulate
