// Everything that the coordinator keeps: a record of each dataset and job, and their arrays.
//
// An array is written and synced first, and exists from the moment that a record lists it. So a
// crash leaves either all of a result or a file that no record lists, which the next start removes.
#ifndef SHARDMEANS_SERVER_STORE_STORE_H_
#define SHARDMEANS_SERVER_STORE_STORE_H_

#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/store/database.h"
#include "server/store/records.h"
#include "server/store/state_dir.h"

namespace shardmeans {

// Thread-safe.
class Store {
 public:
  // While it lives, its record is neither deleted nor expired. It must not outlive the store.
  using Pin = std::shared_ptr<void>;

  struct Page {
    std::vector<Record> records;
    int64_t next = 0;  // The `before` of the next page; 0 after the last.
  };

  static absl::StatusOr<std::unique_ptr<Store>> Open(const std::string& path, Disk& disk);

  // Returns the record, or else the one of its collection that already has its request id.
  absl::StatusOr<Record> Add(const Record& record);
  // Also removes the arrays that the record no longer lists.
  absl::Status Update(const Record& record);
  absl::Status Delete(const std::string& name);

  absl::StatusOr<Record> Get(const std::string& name);
  absl::StatusOr<std::optional<Record>> FindRequest(const std::string& collection,
                                                    const std::string& request_id);
  // Newest first, from the start if `before` is 0. A page ends early rather than pass 3 MiB.
  absl::StatusOr<Page> List(const std::string& collection, int64_t before, int limit);
  // Oldest first.
  absl::StatusOr<std::vector<Record>> UnfinishedJobs();
  absl::StatusOr<std::map<v1::Job::State, int64_t>> CountJobs();

  Pin PinRecord(const std::string& name);

  // Deletes what has expired by `now`. Call it now and then.
  absl::Status Tidy(absl::Time now);

  std::string PathOf(const std::string& name, const std::string& role) const;
  absl::StatusOr<std::unique_ptr<NewFile>> CreateArray(const std::string& name,
                                                       const std::string& role);
  // Removes the files of the arrays that `before` lists and `after` does not.
  void RemoveArrays(const Record& before, const Record& after = {}) const;
  void RemoveCheckpoint(const std::string& job) const;

 private:
  Store(Disk& disk, std::unique_ptr<StateDir> dir, std::unique_ptr<Database> database)
      : disk_(disk), dir_(std::move(dir)), database_(std::move(database)) {}

  absl::Status Sweep();
  // These need the mutex.
  absl::StatusOr<std::vector<Record>> Select(const char* sql,
                                             std::initializer_list<Database::Value> parameters);
  absl::StatusOr<Record> Load(const std::string& name);
  absl::StatusOr<std::optional<Record>> LoadRequest(const std::string& collection,
                                                    const std::string& request_id);
  absl::Status Change(const char* sql, std::initializer_list<Database::Value> parameters);

  Disk& disk_;
  const std::unique_ptr<StateDir> dir_;
  const std::unique_ptr<Database> database_;
  std::mutex mutex_;
  std::map<std::string, int> pins_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_STORE_STORE_H_
