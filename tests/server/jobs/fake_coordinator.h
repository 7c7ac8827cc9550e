// A real queue and store, over workers and a plan that the test controls.
#ifndef SHARDMEANS_TESTS_SERVER_JOBS_FAKE_COORDINATOR_H_
#define SHARDMEANS_TESTS_SERVER_JOBS_FAKE_COORDINATOR_H_

#include <gtest/gtest.h>

#include <atomic>
#include <filesystem>
#include <future>

#include "absl/time/clock.h"
#include "common/status.h"
#include "server/jobs/job_queue.h"

namespace shardmeans {

template <typename Condition>
bool Eventually(Condition condition) {
  const absl::Time deadline = absl::Now() + absl::Minutes(1);
  while (!condition()) {
    if (absl::Now() > deadline) return false;
    absl::SleepFor(absl::Microseconds(200));
  }
  return true;
}

// Its one round lasts until its end is decided; without a cause, it goes on to write its results.
class FakeAttempt : public Attempt {
 public:
  explicit FakeAttempt(std::string instruction_set)
      : instruction_set_(std::move(instruction_set)) {}

  std::set<std::string> InstructionSets() const override { return {instruction_set_}; }
  int workers() const override { return 1; }
  int64_t budget_bytes() const override { return 0; }
  int64_t scratch_bytes() const override { return 0; }

  absl::Status Begin(AttemptData data) override {
    data_ = std::move(data);
    return absl::OkStatus();
  }

  absl::StatusOr<std::vector<Answer>> Run(const std::vector<Command>& /*commands*/) override {
    RETURN_IF_ERROR(end_.get().cause);
    RETURN_IF_ERROR(data_.store(OutputKind::kLabels, 4, "5678"));
    RETURN_IF_ERROR(data_.store(OutputKind::kLabels, 0, "1234"));
    RETURN_IF_ERROR(data_.store(OutputKind::kCenters, 0, "abcd and what is left over"));
    return std::vector<Answer>();
  }

  void Decide(const AttemptEnd& end) {
    if (!decided_.exchange(true)) decision_.set_value(end);
  }
  void Abort(const absl::Status& reason) override { Decide({reason}); }
  AttemptEnd Finish() override {
    Decide({});
    return end_.get();
  }

 private:
  const std::string instruction_set_;
  AttemptData data_;
  std::atomic<bool> decided_ = false;
  std::promise<AttemptEnd> decision_;
  std::shared_future<AttemptEnd> end_ = decision_.get_future();
};

// Equal workers, or none. An attempt takes its memory on all of them.
class FakePool : public Pool {
 public:
  std::vector<WorkerRoom> Rooms() const override {
    const int64_t budget = budget_;
    if (budget == 0) return {};
    return std::vector<WorkerRoom>(workers, {1, budget, budget - reserved_});
  }

  std::shared_ptr<Attempt> Reserve(const std::string& job, const Placement& placement) override {
    reserved_ += placement.allotment;
    last_width = std::ssize(placement.workers);
    const std::lock_guard lock(mutex_);
    auto attempt = undecided_[job] = std::make_shared<FakeAttempt>(instruction_set.load());
    if (calm) attempt->Decide({});
    return {attempt.get(),
            [this, attempt, bytes = placement.allotment](Attempt*) { reserved_ -= bytes; }};
  }

  std::shared_ptr<void> Subscribe(std::function<void()> changed) override {
    changed_ = std::move(changed);
    return nullptr;
  }

  void SetBudget(int64_t budget) {
    budget_ = budget;
    changed_();
  }
  int64_t reserved() const { return reserved_; }

  // Waits for the job's next attempt, and ends it.
  void Decide(const std::string& job, const AttemptEnd& end = {}) {
    EXPECT_TRUE(Eventually([&] {
      const std::lock_guard lock(mutex_);
      const auto node = undecided_.extract(job);
      if (node) node.mapped()->Decide(end);
      return !node.empty();
    }));
  }

  std::atomic<bool> calm = false;  // Whether attempts succeed by themselves.
  std::atomic<int> workers = 1;
  std::atomic<const char*> instruction_set = "avx2";
  std::atomic<int64_t> last_width = 0;  // How many workers the last attempt was given.

 private:
  std::atomic<int64_t> budget_ = 100;
  std::atomic<int64_t> reserved_ = 0;
  std::function<void()> changed_;
  std::mutex mutex_;
  std::map<std::string, std::shared_ptr<FakeAttempt>> undecided_;
};

// A job needs k bytes, and twice that once widened. One that certifies begins each attempt with a
// checkpoint, if one is due, and counts those that it inherited as its resumed rounds.
inline Plans FakePlans() {
  return {[](JobSpec spec) { return spec; },
          [](const JobSpec& spec, int) {
            const int64_t bytes = spec.problem.k() * (spec.widened ? 2 : 1);
            return MemoryNeed{bytes, bytes};
          },
          [](const JobSpec& spec, Cluster& cluster, JobObserver&,
             Checkpoints& checkpoints) -> absl::StatusOr<JobOutcome> {
            const std::string progress = checkpoints.Inherited().value_or("");
            if (spec.problem.certify() && checkpoints.Begin())
              checkpoints.Commit(progress + "+", 0);
            RETURN_IF_ERROR(cluster.Run({}).status());
            v1::Report report;
            report.set_resumed_rounds(std::ssize(progress));
            return JobOutcome{
                .report = report,
                .outputs = {{OutputKind::kLabels, 2, 1, 4}, {OutputKind::kCenters, 1, 1, 4}}};
          }};
}

inline std::map<std::string, std::string> FakeResults() {
  return {{"centers", "abcd"}, {"labels", "12345678"}};
}

class ScratchFolder {
 public:
  ScratchFolder() { EXPECT_NE(mkdtemp(path_.data()), nullptr); }
  ~ScratchFolder() { std::filesystem::remove_all(path_); }
  const std::string& path() const { return path_; }

 private:
  std::string path_ = testing::TempDir() + "shardmeans-XXXXXX";
};

struct FakeCoordinator {
  explicit FakeCoordinator(std::unique_ptr<Store> opened, const QueueOptions& options = {})
      : store(std::move(opened)),
        datasets(*store, DataRoot(), options.limits),
        queue(*store, datasets, pool, observer,
              {options.limits, FakePlans(), options.share, absl::ZeroDuration(), options.patience,
               options.retry_pause}) {}

  absl::StatusOr<v1::Job> Submit(int64_t need, v1::Job job = {}) {
    job.mutable_problem()->set_k(need);
    if (!job.has_points()) job.mutable_points()->add_rows()->add_values()->set_number_value(1);
    v1::SubmitJobRequest request;
    *request.mutable_job() = std::move(job);
    return queue.Submit(request);
  }

  v1::Job Job(const std::string& name) { return queue.Get(name).value().job(); }

  v1::Job AwaitEnd(const std::string& name) {
    EXPECT_TRUE(Eventually([&] { return HasEnded(Job(name)); }));
    return Job(name);
  }

  // All that a record owns, by role.
  std::map<std::string, std::string> Arrays(const Record& record) const {
    std::map<std::string, std::string> arrays;
    for (const auto& entry : record.arrays()) {
      const auto file = datasets.OpenStored(record, entry.first).value();
      std::string& bytes = arrays[entry.first];
      bytes.resize(file->file().size().value());
      EXPECT_EQ(file->ReadStored(0, entry.second.rows(), bytes.data()), absl::OkStatus());
    }
    return arrays;
  }

  const std::unique_ptr<Store> store;
  Datasets datasets;
  FakePool pool;
  QueueObserver observer;
  JobQueue queue;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_TESTS_SERVER_JOBS_FAKE_COORDINATOR_H_
