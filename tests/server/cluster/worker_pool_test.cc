#include "server/cluster/worker_pool.h"

#include <gtest/gtest.h>

#include <deque>
#include <future>

#include "absl/time/clock.h"
#include "common/daemon/flags.h"
#include "common/daemon/parts.h"

namespace shardmeans {
namespace {

using cluster::v1::AnswerPart;
using cluster::v1::CommandPart;
using cluster::v1::WorkerNews;
using cluster::v1::WorkerOrder;

// A call whose other end is the test.
template <typename In, typename Out>
class FakeDuplex : public Duplex<In, Out> {
 public:
  bool Read(In& message) override { return Pop(in_, message); }
  bool Write(const Out& message) override { return Push(out_, message); }
  void Cancel() override {
    const std::lock_guard lock(mutex_);
    over_ = true;
    changed_.notify_all();
  }

  void Say(const In& message) { Push(in_, message); }
  Out Hear() {
    Out message;
    EXPECT_TRUE(Pop(out_, message));
    return message;
  }

 private:
  template <typename Message>
  bool Push(std::deque<Message>& queue, const Message& message) {
    const std::lock_guard lock(mutex_);
    queue.push_back(message);
    changed_.notify_all();
    return !over_;
  }
  template <typename Message>
  bool Pop(std::deque<Message>& queue, Message& message) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return over_ || !queue.empty(); });
    if (queue.empty()) return false;
    message = std::move(queue.front());
    queue.pop_front();
    return true;
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<In> in_;
  std::deque<Out> out_;
  bool over_ = false;
};

struct ScriptedWorker {
  ScriptedWorker(WorkerPool& pool, uint64_t instance,
                 const std::string& version = DaemonVersion()) {
    WorkerNews news;
    news.mutable_hello()->set_version(version);
    news.mutable_hello()->set_instance(instance);
    news.mutable_hello()->set_budget_bytes(100);
    news.mutable_hello()->mutable_address()->set_address("host:" + std::to_string(instance));
    orders.Say(news);
    served = std::async(std::launch::async, [this, &pool] { return pool.Serve(orders); });
  }
  ~ScriptedWorker() { orders.Cancel(); }

  void TellFailed(uint64_t epoch, const absl::Status& status) {
    WorkerNews news;
    news.mutable_failure()->set_epoch(epoch);
    news.mutable_failure()->set_code(status.raw_code());
    news.mutable_failure()->set_message(std::string{status.message()});
    orders.Say(news);
  }

  FakeDuplex<WorkerNews, WorkerOrder> orders;
  std::future<absl::Status> served;
};

// An attempt that has begun on every worker of the pool.
struct SeatedAttempt {
  SeatedAttempt(WorkerPool& pool, std::deque<ScriptedWorker>& workers) : rounds(workers.size()) {
    Placement placement{.allotment = 30};
    for (const WorkerRoom& room : pool.Rooms()) placement.workers.push_back(room.id);
    attempt = pool.Reserve("jobs/1", placement);
    auto begun = std::async(std::launch::async, [this] {
      return attempt->Begin({.store = [this](OutputKind, int64_t, std::string_view bytes) {
        stored += bytes;
        return absl::OkStatus();
      }});
    });
    for (int rank = 0; rank < workers.size(); ++rank) {
      WorkerOrder order;
      while (!order.has_begin()) order = workers[rank].orders.Hear();
      epoch = order.begin().epoch();
      cluster::v1::AnswerPart greeting;
      greeting.set_rank(rank);
      lent.push_back(std::async(std::launch::async, &RemoteAttempt::Lend, pool.Find(epoch).value(),
                                greeting, std::ref(rounds[rank])));
    }
    EXPECT_EQ(begun.get(), absl::OkStatus());
  }

  absl::StatusOr<std::vector<Answer>> Run(const std::string& request = "") const {
    const Command command{"step", std::make_shared<std::string>(request)};
    return attempt->Run(std::vector(rounds.size(), command));
  }

  void Reply(int rank, const std::string& reply, bool last = true) {
    AnswerPart part;
    part.set_reply(reply);
    if (last) part.mutable_totals();
    rounds[rank].Say(part);
  }

  std::vector<FakeDuplex<AnswerPart, CommandPart>> rounds;
  std::shared_ptr<Attempt> attempt;
  uint64_t epoch = 0;
  std::string stored;
  std::vector<std::future<absl::Status>> lent;
};

class WorkerPoolTest : public testing::Test {
 protected:
  WorkerPoolTest() {
    for (const int instance : {1, 2}) workers_.emplace_back(pool_, instance).orders.Hear();
  }

  AttemptEnd Finish(SeatedAttempt& seated) {
    WorkerNews news;
    news.set_ended_epoch(seated.epoch);
    for (ScriptedWorker& worker : workers_) worker.orders.Say(news);
    return seated.attempt->Finish();
  }

  WorkerPool pool_{absl::Hours(1)};
  std::deque<ScriptedWorker> workers_;
};

TEST_F(WorkerPoolTest, ARoundCutsUpCommandsAndJoinsAnswers) {
  SeatedAttempt seated(pool_, workers_);
  seated.Reply(1, "one");
  seated.Reply(0, "ze", /*last=*/false);
  seated.Reply(0, "ro");
  const std::vector<Answer> answers = seated.Run(std::string(kPartBytes, 'x') + "tail").value();
  EXPECT_EQ(answers[0].reply, "zero");
  EXPECT_EQ(answers[1].reply, "one");
  EXPECT_EQ(seated.rounds[1].Hear().step(), "");
  const CommandPart last = seated.rounds[1].Hear();
  EXPECT_EQ(last.request() + last.step(), "tailstep");
  Finish(seated);
}

TEST_F(WorkerPoolTest, AnAttemptHoldsItsMemoryUntilItIsDestroyed) {
  auto attempt = pool_.Reserve("jobs/1", {{pool_.Rooms()[1].id}, 30});
  EXPECT_EQ(pool_.Rooms()[0].free, 100);
  EXPECT_EQ(pool_.Rooms()[1].free, 70);
  attempt.reset();
  EXPECT_EQ(pool_.Rooms()[1].free, 100);
}

TEST_F(WorkerPoolTest, MessagesOfAnOldEpochChangeNothing) {
  SeatedAttempt old(pool_, workers_);
  const std::shared_ptr<RemoteAttempt> found_before_the_end = pool_.Find(old.epoch).value();
  Finish(old);
  old.attempt.reset();
  SeatedAttempt current(pool_, workers_);
  EXPECT_GT(current.epoch, old.epoch);

  cluster::v1::StoreOutputRequest output;
  output.add_pieces()->set_values("late");
  EXPECT_TRUE(absl::IsAborted(pool_.Find(old.epoch).status()));
  EXPECT_TRUE(absl::IsAborted(found_before_the_end->StoreOutput(output)));
  EXPECT_TRUE(absl::IsAborted(found_before_the_end->FetchRows({}).status()));
  EXPECT_TRUE(absl::IsAborted(found_before_the_end->Lend({}, old.rounds[0])));
  EXPECT_EQ(old.stored + current.stored, "");
  // A worker's news is heard in order, so the old failure would be the first.
  workers_[0].TellFailed(old.epoch, absl::InternalError("old"));
  workers_[0].TellFailed(current.epoch, absl::InternalError("current"));
  EXPECT_EQ(current.Run().status(), absl::InternalError("current"));
  Finish(current);
}

TEST_F(WorkerPoolTest, AWorkersOwnFailureExplainsItsPeersBrokenLinks) {
  SeatedAttempt seated(pool_, workers_);
  workers_[0].TellFailed(seated.epoch, absl::UnavailableError("a link broke"));
  EXPECT_TRUE(absl::IsUnavailable(seated.Run().status()));
  workers_[1].TellFailed(seated.epoch, absl::InvalidArgumentError("row 3"));
  EXPECT_EQ(Finish(seated).cause, absl::InvalidArgumentError("row 3"));
}

TEST_F(WorkerPoolTest, ALostWorkerEndsTheRoundThatWaitsForAnother) {
  SeatedAttempt seated(pool_, workers_);
  workers_[1].orders.Cancel();
  EXPECT_TRUE(absl::IsUnavailable(seated.Run().status()));
  const AttemptEnd end = Finish(seated);
  EXPECT_EQ(end.cause, absl::UnavailableError("the worker at host:2 was lost"));
  EXPECT_FALSE(end.excused);
  EXPECT_TRUE(end.lost_worker);
  EXPECT_EQ(pool_.Rooms().size(), 1);
}

TEST_F(WorkerPoolTest, AWorkerThatTakesItsLeaveExcusesTheAttempt) {
  SeatedAttempt seated(pool_, workers_);
  WorkerNews farewell;
  farewell.set_leaving(true);
  workers_[1].orders.Say(farewell);
  EXPECT_TRUE(absl::IsUnavailable(seated.Run().status()));
  EXPECT_TRUE(Finish(seated).excused);
}

TEST_F(WorkerPoolTest, AWorkerThatDialsAgainEndsItsOldCall) {
  EXPECT_TRUE(absl::IsAborted(ScriptedWorker(pool_, 2).served.get()));
  workers_[1].served.wait();
  EXPECT_TRUE(ScriptedWorker(pool_, 2).orders.Hear().has_welcome());
}

TEST_F(WorkerPoolTest, AWorkerOfAnotherVersionIsRefused) {
  EXPECT_TRUE(absl::IsFailedPrecondition(ScriptedWorker(pool_, 3, "0.0.0").served.get()));
}

TEST(WorkerPool, AWorkerThatCannotEndAnAttemptKeepsOnlyItsMemory) {
  WorkerPool pool(absl::Seconds(1));
  std::deque<ScriptedWorker> workers;
  ScriptedWorker& stuck = workers.emplace_back(pool, 1);
  const Ticker heartbeat(absl::Milliseconds(10), [&] { stuck.orders.Say({}); });
  stuck.orders.Hear();
  SeatedAttempt seated(pool, workers);
  seated.attempt->Abort(absl::CancelledError());
  EXPECT_TRUE(absl::IsCancelled(seated.attempt->Finish().cause));
  seated.attempt.reset();
  EXPECT_EQ(pool.Rooms().at(0).free, 70);

  WorkerNews news;
  news.set_ended_epoch(seated.epoch);
  stuck.orders.Say(news);
  while (pool.Rooms().at(0).free != 100) absl::SleepFor(absl::Milliseconds(1));
}

TEST(WorkerPool, DropsASilentWorker) {
  WorkerPool pool(absl::Milliseconds(30));
  EXPECT_EQ(ScriptedWorker(pool, 1).served.get(), absl::OkStatus());
  EXPECT_TRUE(pool.Rooms().empty());
}

}  // namespace
}  // namespace shardmeans
