// Fails the Nth write to the state directory, SQLite's included, for every N.
#include <gmock/gmock.h>
#include <sqlite3.h>
#include <unistd.h>

#include <cerrno>

#include "tests/server/jobs/fake_coordinator.h"

namespace shardmeans {
namespace {

void SetSqliteWrite(ssize_t (*write)(int, const void*, size_t, off_t)) {
  sqlite3_vfs* system = sqlite3_vfs_find(nullptr);
  for (const char* name : {"pwrite", "pwrite64"})
    system->xSetSystemCall(system, name, reinterpret_cast<sqlite3_syscall_ptr>(write));
}

// Only one may exist at a time, since SQLite's system calls are the process's.
class FailingDisk : public Disk {
 public:
  // Writes are counted from 0. With `stays_full`, all later ones fail too.
  FailingDisk(int first_failure, bool stays_full, int error = ENOSPC)
      : Disk(/*durable=*/true),
        first_failure_(first_failure),
        stays_full_(stays_full),
        error_(error) {
    current_ = this;
    SetSqliteWrite([](int descriptor, const void* bytes, size_t size, off_t offset) {
      return current_->Write(descriptor, {static_cast<const char*>(bytes), size}, offset);
    });
  }
  ~FailingDisk() override { SetSqliteWrite(nullptr); }

  int Create(const std::string& path) override { return Fails() ? -1 : Disk::Create(path); }
  ssize_t Write(int descriptor, std::string_view bytes, int64_t offset) override {
    return Fails() ? -1 : Disk::Write(descriptor, bytes, offset);
  }
  int Sync(int /*descriptor*/) override { return Fails() ? -1 : 0; }

  bool has_failed() const { return writes_ > first_failure_; }

 private:
  bool Fails() {
    const int index = writes_++;
    if (stays_full_ ? index < first_failure_ : index != first_failure_) return false;
    errno = error_;
    return true;
  }

  static inline FailingDisk* current_ = nullptr;
  const int first_failure_;
  const bool stays_full_;
  const int error_;
  std::atomic<int> writes_ = 0;
};

// What a client was told.
struct Promises {
  std::string dataset;
  std::string job;
  bool job_failed = false;
};

// Opens the directory, uploads a dataset and runs a job on it, as far as the disk allows.
absl::Status UseService(const std::string& path, Disk& disk, Promises& promises) {
  ASSIGN_OR_RETURN(auto store, Store::Open(path, disk));
  FakeCoordinator it(std::move(store));
  it.pool.calm = true;
  RETURN_IF_ERROR(it.queue.Start());
  v1::Dataset described;
  described.set_columns(1);
  described.set_value_type(v1::VALUE_TYPE_UINT8);
  std::optional<std::string_view> values = "xy";
  const auto next = [&]() -> absl::StatusOr<std::optional<std::string_view>> {
    return std::exchange(values, std::nullopt);
  };
  ASSIGN_OR_RETURN(const v1::Dataset dataset, it.datasets.Upload(described, "", next));
  promises.dataset = dataset.name();
  v1::Job job;
  job.mutable_points()->set_dataset(dataset.name());
  job.mutable_weights()->add_rows()->add_values()->set_number_value(1);
  ASSIGN_OR_RETURN(job, it.Submit(1, job));
  promises.job = job.name();
  job = it.AwaitEnd(job.name());
  promises.job_failed = job.state() == v1::Job::FAILED;
  return {static_cast<absl::StatusCode>(job.error().code()), job.error().message()};
}

void ExpectKeptAfterRestart(const std::string& path, const Promises& promises) {
  FailingDisk disk(std::numeric_limits<int>::max(), false);
  FakeCoordinator it(Store::Open(path, disk).value());
  it.pool.calm = true;
  ASSERT_EQ(it.queue.Start(), absl::OkStatus());
  const std::vector<Record> datasets = it.store->List(kDatasets, 0, 9).value().records;
  ASSERT_EQ(datasets.size(), !promises.dataset.empty());
  ASSERT_EQ(it.store->List(kJobs, 0, 9).value().records.size(), !promises.job.empty());
  size_t files = datasets.size();
  if (!datasets.empty()) {
    EXPECT_EQ(it.Arrays(datasets[0])[kValuesRole], "xy");
  }
  // A job whose failure could not be recorded is run again.
  if (!promises.job.empty() && it.AwaitEnd(promises.job).state() == v1::Job::SUCCEEDED) {
    EXPECT_EQ(it.Arrays(it.store->Get(promises.job).value()), FakeResults());
    files += FakeResults().size();
  } else {
    EXPECT_EQ(promises.job_failed, !promises.job.empty());
  }
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(path + "/files"), {}), files);
}

class FullDiskTest : public testing::TestWithParam<std::tuple<bool, int>> {};

TEST_P(FullDiskTest, FailsWithTheReasonAndKeepsEveryPromise) {
  const auto [stays_full, error] = GetParam();
  int failed_jobs = 0;
  for (int write = 0; !HasFailure(); ++write) {
    SCOPED_TRACE(write);
    const ScratchFolder folder;
    Promises promises;
    {
      FailingDisk disk(write, stays_full, error);
      const absl::Status status = UseService(folder.path(), disk, promises);
      if (!status.ok()) {
        EXPECT_THAT(status.ToString(), testing::HasSubstr("disk is full"));
      }
      if (!disk.has_failed()) break;
    }
    failed_jobs += promises.job_failed;
    ExpectKeptAfterRestart(folder.path(), promises);
  }
  EXPECT_GT(failed_jobs, 0);
}

INSTANTIATE_TEST_SUITE_P(OnceOrForGood, FullDiskTest,
                         testing::Values(std::tuple(false, ENOSPC), std::tuple(true, ENOSPC),
                                         std::tuple(true, EDQUOT)));

// While `quota_reserve` exists, the user is over a quota and SQLite can write nothing.
std::string quota_reserve;

ssize_t WriteUnderQuota(int descriptor, const void* bytes, size_t size, off_t offset) {
  if (access(quota_reserve.c_str(), F_OK) != 0) return pwrite(descriptor, bytes, size, offset);
  errno = EDQUOT;
  return -1;
}

TEST(Quota, TheReserveIsSpentOnADeletionButNotOnANewRecord) {
  const ScratchFolder folder;
  Disk disk(/*durable=*/true);
  const auto store = Store::Open(folder.path(), disk).value();
  const auto add = [&] {
    Record record;
    record.mutable_dataset()->set_name(NewName(kDatasets));
    return store->Add(record);
  };
  const std::string name = NameOf(add().value());
  quota_reserve = folder.path() + "/reserve";
  SetSqliteWrite(WriteUnderQuota);
  EXPECT_TRUE(absl::IsResourceExhausted(add().status()));
  EXPECT_TRUE(std::filesystem::exists(quota_reserve));
  EXPECT_EQ(store->Delete(name), absl::OkStatus());
  EXPECT_FALSE(std::filesystem::exists(quota_reserve));
  SetSqliteWrite(nullptr);
}

}  // namespace
}  // namespace shardmeans
