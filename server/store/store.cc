#include "server/store/store.h"

#include <unistd.h>

#include <limits>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/daemon/log.h"
#include "common/memory.h"
#include "common/status.h"

namespace shardmeans {
namespace {

// `body` is a Record; the other columns repeat parts of it, to search by. `state` is a Job.State,
// and `expire_time` is in microseconds since 1970.
constexpr const char* kSchema = R"(
  CREATE TABLE IF NOT EXISTS records (
    sequence INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE,
    collection TEXT NOT NULL,
    request_id TEXT,
    state INTEGER,
    expire_time INTEGER,
    body BLOB NOT NULL,
    UNIQUE (collection, request_id));
  CREATE INDEX IF NOT EXISTS records_by_age ON records (collection, sequence);
  CREATE INDEX IF NOT EXISTS records_by_state ON records (state);
  CREATE INDEX IF NOT EXISTS records_by_expiry ON records (expire_time) WHERE expire_time NOT NULL;
)";

constexpr int64_t kPageBytes = 3 * kMiB;
// What a new record must leave free in the database, so that the jobs in it can record their ends.
constexpr int64_t kRoomForUpdates = 64 * kKiB;

Database::Value StateColumn(const Record& record) {
  if (!record.has_job()) return nullptr;
  return int64_t{record.job().state()};
}

Database::Value ExpiryColumn(const Record& record) {
  if (record.job().has_expire_time())
    return absl::ToUnixMicros(FromProto(record.job().expire_time()));
  if (record.dataset().has_expire_time())
    return absl::ToUnixMicros(FromProto(record.dataset().expire_time()));
  return nullptr;
}

absl::StatusOr<Record> ParseRecord(const Database::Row& row) {
  Record record;
  if (record.ParseFromString(row.bytes)) return record;
  return absl::DataLossError(absl::StrCat("record ", row.number, " of the database is damaged"));
}

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> Store::Open(const std::string& path, Disk& disk) {
  ASSIGN_OR_RETURN(std::unique_ptr<StateDir> dir, StateDir::Open(path, disk));
  const std::string file = disk.durable() ? dir->database() : ":memory:";
  auto database = Database::Open(file, kSchema);
  if (!database.ok() && dir->SpendReserve()) database = Database::Open(file, kSchema);
  RETURN_IF_ERROR(database.status());
  std::unique_ptr<Store> store(new Store(disk, std::move(dir), *std::move(database)));
  RETURN_IF_ERROR(store->Sweep());
  store->dir_->KeepReserve();
  return store;
}

absl::Status Store::Sweep() {
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(dir_->files(), error)) {
    const std::string id = entry.path().stem();
    const std::string extension = entry.path().extension();
    if (!IsResourceId(id) || extension.empty()) continue;
    ASSIGN_OR_RETURN(const std::vector<Record> owners,
                     Select("SELECT sequence, body FROM records WHERE name IN (?, ?)",
                            {absl::StrCat(kDatasets, "/", id), absl::StrCat(kJobs, "/", id)}));
    if (!owners.empty() && owners.front().arrays().contains(extension.substr(1))) continue;
    if (!owners.empty() && extension.substr(1) == kCheckpointRole &&
        !HasEnded(owners.front().job()))
      continue;
    Log(LogLevel::kInfo, "removing a leftover", {{"path", entry.path().native()}});
    unlink(entry.path().c_str());
  }
  return absl::OkStatus();
}

absl::StatusOr<Record> Store::Add(const Record& record) {
  const std::string& name = NameOf(record);
  const std::string collection = name.substr(0, name.find('/'));
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(const std::optional<Record> first, LoadRequest(collection, record.request_id()));
  if (first) return *first;
  // The reserve is not for new things.
  RETURN_IF_ERROR(database_->Write(
      "INSERT INTO records (name, collection, request_id, state, expire_time, body) "
      "VALUES (?, ?, NULLIF(?, ''), ?, ?, ?)",
      {name, collection, record.request_id(), StateColumn(record), ExpiryColumn(record),
       Database::Blob{record.SerializeAsString()}},
      kRoomForUpdates));
  return record;
}

absl::Status Store::Update(const Record& record) {
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(const Record before, Load(NameOf(record)));
  RETURN_IF_ERROR(Change("UPDATE records SET state = ?, expire_time = ?, body = ? WHERE name = ?",
                         {StateColumn(record), ExpiryColumn(record),
                          Database::Blob{record.SerializeAsString()}, NameOf(record)}));
  RemoveArrays(before, record);
  return absl::OkStatus();
}

absl::Status Store::Delete(const std::string& name) {
  std::unique_lock lock(mutex_);
  ASSIGN_OR_RETURN(const Record record, Load(name));
  if (pins_.contains(name)) {
    return absl::FailedPreconditionError(
        name + " is used by a job that has not ended; cancel that job or wait for it");
  }
  RETURN_IF_ERROR(Change("DELETE FROM records WHERE name = ?", {name}));
  lock.unlock();
  RemoveArrays(record);
  return absl::OkStatus();
}

absl::StatusOr<Record> Store::Get(const std::string& name) {
  const std::lock_guard lock(mutex_);
  return Load(name);
}

absl::StatusOr<std::optional<Record>> Store::FindRequest(const std::string& collection,
                                                         const std::string& request_id) {
  const std::lock_guard lock(mutex_);
  return LoadRequest(collection, request_id);
}

absl::StatusOr<Store::Page> Store::List(const std::string& collection, int64_t before, int limit) {
  const std::lock_guard lock(mutex_);
  Page page{.next = before == 0 ? std::numeric_limits<int64_t>::max() : before};
  for (int64_t bytes = 0;;) {
    ASSIGN_OR_RETURN(const auto rows,
                     database_->Execute(
                         "SELECT sequence, body FROM records WHERE collection = ? AND sequence < ? "
                         "ORDER BY sequence DESC LIMIT 1",
                         {collection, page.next}));
    if (rows.empty()) return Page{std::move(page.records)};
    bytes += std::ssize(rows.front().bytes);
    if (!page.records.empty() && (std::ssize(page.records) == limit || bytes > kPageBytes))
      return page;
    ASSIGN_OR_RETURN(page.records.emplace_back(), ParseRecord(rows.front()));
    page.next = rows.front().number;
  }
}

absl::StatusOr<std::vector<Record>> Store::UnfinishedJobs() {
  const std::lock_guard lock(mutex_);
  return Select("SELECT sequence, body FROM records WHERE state IN (?, ?) ORDER BY sequence",
                {int64_t{v1::Job::QUEUED}, int64_t{v1::Job::RUNNING}});
}

absl::StatusOr<std::map<v1::Job::State, int64_t>> Store::CountJobs() {
  const std::lock_guard lock(mutex_);
  std::map<v1::Job::State, int64_t> counts;
  for (int64_t state = v1::Job::QUEUED; state <= v1::Job::State_MAX; ++state) {
    ASSIGN_OR_RETURN(
        const auto rows,
        database_->Execute("SELECT count(*), NULL FROM records WHERE state = ?", {state}));
    counts[static_cast<v1::Job::State>(state)] = rows.front().number;
  }
  return counts;
}

Store::Pin Store::PinRecord(const std::string& name) {
  const std::lock_guard lock(mutex_);
  ++pins_[name];
  return {nullptr, [this, name](void* /*nothing*/) {
            const std::lock_guard unpinning(mutex_);
            if (--pins_[name] == 0) pins_.erase(name);
          }};
}

absl::Status Store::Tidy(absl::Time now) {
  std::unique_lock lock(mutex_);
  dir_->KeepReserve();
  ASSIGN_OR_RETURN(const auto expired,
                   database_->Execute("SELECT sequence, name FROM records WHERE expire_time <= ?",
                                      {absl::ToUnixMicros(now)}));
  lock.unlock();
  for (const Database::Row& row : expired) {
    const absl::Status deleted = Delete(row.bytes);
    if (absl::IsFailedPrecondition(deleted) || absl::IsNotFound(deleted)) continue;
    RETURN_IF_ERROR(deleted);
    Log(LogLevel::kInfo, "expired",
        {{row.bytes.starts_with(kJobs) ? "job" : "dataset", row.bytes}});
  }
  return absl::OkStatus();
}

std::string Store::PathOf(const std::string& name, const std::string& role) const {
  return dir_->files() / absl::StrCat(name.substr(name.find('/') + 1), ".", role);
}

absl::StatusOr<std::unique_ptr<NewFile>> Store::CreateArray(const std::string& name,
                                                            const std::string& role) {
  return NewFile::Create(disk_, PathOf(name, role));
}

void Store::RemoveCheckpoint(const std::string& job) const {
  unlink(PathOf(job, kCheckpointRole).c_str());
}

absl::StatusOr<std::vector<Record>> Store::Select(
    const char* sql, std::initializer_list<Database::Value> parameters) {
  ASSIGN_OR_RETURN(const auto rows, database_->Execute(sql, parameters));
  std::vector<Record> records;
  for (const Database::Row& row : rows) {
    ASSIGN_OR_RETURN(records.emplace_back(), ParseRecord(row));
  }
  return records;
}

absl::StatusOr<Record> Store::Load(const std::string& name) {
  ASSIGN_OR_RETURN(auto records,
                   Select("SELECT sequence, body FROM records WHERE name = ?", {name}));
  if (records.empty()) return NoSuchResource(name);
  return std::move(records.front());
}

absl::StatusOr<std::optional<Record>> Store::LoadRequest(const std::string& collection,
                                                         const std::string& request_id) {
  ASSIGN_OR_RETURN(
      auto records,
      Select("SELECT sequence, body FROM records WHERE collection = ? AND request_id = ?",
             {collection, request_id}));
  if (records.empty()) return std::nullopt;
  return std::move(records.front());
}

absl::Status Store::Change(const char* sql, std::initializer_list<Database::Value> parameters) {
  absl::Status status = database_->Write(sql, parameters);
  if (absl::IsResourceExhausted(status) && dir_->SpendReserve())
    return database_->Write(sql, parameters);
  return status;
}

void Store::RemoveArrays(const Record& before, const Record& after) const {
  for (const auto& array : before.arrays()) {
    if (!after.arrays().contains(array.first)) unlink(PathOf(NameOf(before), array.first).c_str());
  }
}

}  // namespace shardmeans
