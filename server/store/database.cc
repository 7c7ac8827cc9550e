#include "server/store/database.h"

#include <sqlite3.h>

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "common/status.h"
#include "server/store/disk.h"

namespace shardmeans {
namespace {

// A short log is soon written over in place, which needs no more room on a disk that has filled up.
constexpr const char* kSettings = R"(
  PRAGMA busy_timeout = 5000;
  PRAGMA journal_mode = WAL;
  PRAGMA synchronous = FULL;
  PRAGMA wal_autocheckpoint = 32;
  PRAGMA temp_store = MEMORY;
)";

absl::Status DatabaseIsFull() {
  return absl::ResourceExhaustedError(
      "the coordinator's disk is full; delete jobs or datasets, or give it more space");
}

void Bind(sqlite3_stmt* statement, int index, const Database::Value& value) {
  if (const auto* number = std::get_if<int64_t>(&value)) {
    sqlite3_bind_int64(statement, index, *number);
  } else if (const auto* text = std::get_if<std::string>(&value)) {
    sqlite3_bind_text64(statement, index, text->data(), text->size(), nullptr, SQLITE_UTF8);
  } else if (const auto* blob = std::get_if<Database::Blob>(&value)) {
    sqlite3_bind_blob64(statement, index, blob->bytes.data(), blob->bytes.size(), nullptr);
  }
}

}  // namespace

absl::StatusOr<std::unique_ptr<Database>> Database::Open(const std::string& path,
                                                         const char* schema) {
  std::unique_ptr<Database> database(new Database());
  if (sqlite3_open(path.c_str(), &database->handle_) != SQLITE_OK) return database->Failure();
  for (const char* script : {kSettings, schema}) {
    if (sqlite3_exec(database->handle_, script, nullptr, nullptr, nullptr) != SQLITE_OK)
      return database->Failure();
  }
  return database;
}

Database::~Database() { sqlite3_close(handle_); }

absl::StatusOr<std::vector<Database::Row>> Database::Execute(
    const char* sql, std::initializer_list<Value> parameters) {
  sqlite3_stmt* statement = nullptr;
  if (sqlite3_prepare_v2(handle_, sql, -1, &statement, nullptr) != SQLITE_OK) return Failure();
  const std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)> owner(statement,
                                                                         sqlite3_finalize);
  int index = 0;
  for (const Value& value : parameters) Bind(statement, ++index, value);
  std::vector<Row> rows;
  int result = SQLITE_OK;
  while ((result = sqlite3_step(statement)) == SQLITE_ROW) {
    Row& row = rows.emplace_back(Row{sqlite3_column_int64(statement, 0)});
    if (const void* bytes = sqlite3_column_blob(statement, 1)) {
      row.bytes.assign(static_cast<const char*>(bytes), sqlite3_column_bytes(statement, 1));
    }
  }
  if (result != SQLITE_DONE) return Failure();
  return rows;
}

absl::Status Database::Write(const char* sql, std::initializer_list<Value> parameters,
                             int64_t spare_bytes) {
  absl::Status status = TryWrite(sql, parameters, spare_bytes);
  if (!absl::IsResourceExhausted(status)) return status;
  // It may be the log that could not grow. After a checkpoint it is written from its start.
  sqlite3_wal_checkpoint(handle_, nullptr);
  return TryWrite(sql, parameters, spare_bytes);
}

absl::Status Database::TryWrite(const char* sql, std::initializer_list<Value> parameters,
                                int64_t spare_bytes) {
  RETURN_IF_ERROR(Execute("BEGIN IMMEDIATE").status());
  absl::Status status = Execute(sql, parameters).status();
  if (status.ok()) status = GrowMainFile(spare_bytes);
  if (status.ok()) status = Execute("COMMIT").status();
  if (sqlite3_get_autocommit(handle_) == 0) Execute("ROLLBACK").IgnoreError();
  return status;
}

absl::Status Database::GrowMainFile(int64_t spare_bytes) {
  ASSIGN_OR_RETURN(const std::vector<Row> page, Execute("PRAGMA page_size"));
  ASSIGN_OR_RETURN(const std::vector<Row> all, Execute("PRAGMA page_count"));
  ASSIGN_OR_RETURN(const std::vector<Row> unused, Execute("PRAGMA freelist_count"));
  auto page_bytes = static_cast<int>(page.front().number);
  sqlite3_int64 bytes = all.front().number * page_bytes +
                        std::max<int64_t>(spare_bytes - unused.front().number * page_bytes, 0);
  // SQLite acts on a hint only for a file that has a chunk size. One in memory takes neither.
  if (sqlite3_file_control(handle_, "main", SQLITE_FCNTL_CHUNK_SIZE, &page_bytes) != SQLITE_OK ||
      sqlite3_file_control(handle_, "main", SQLITE_FCNTL_SIZE_HINT, &bytes) == SQLITE_OK) {
    return absl::OkStatus();
  }
  return DatabaseIsFull();
}

// SQLite says "full" for ENOSPC alone. Anything else is an I/O error, whose cause is kept with the
// connection or with the file that met it. A failed write whose file is closed has lost its cause,
// and a quota is the likeliest.
bool Database::IsOutOfSpace() const {
  const int code = sqlite3_errcode(handle_);
  if (code == SQLITE_FULL || sqlite3_extended_errcode(handle_) == SQLITE_IOERR_SHMSIZE) return true;
  if (code != SQLITE_IOERR && code != SQLITE_CANTOPEN) return false;
  bool cause_is_lost = sqlite3_extended_errcode(handle_) == SQLITE_IOERR_WRITE;
  for (const int which : {SQLITE_FCNTL_JOURNAL_POINTER, SQLITE_FCNTL_FILE_POINTER}) {
    sqlite3_file* file = nullptr;
    sqlite3_file_control(handle_, "main", which, static_cast<void*>(&file));
    int error = 0;
    if (file != nullptr && file->pMethods != nullptr)
      file->pMethods->xFileControl(file, SQLITE_FCNTL_LAST_ERRNO, &error);
    if (MeansNoSpace(error)) return true;
    cause_is_lost &= error == 0;
  }
  return cause_is_lost || MeansNoSpace(sqlite3_system_errno(handle_));
}

absl::Status Database::Failure() const {
  if (IsOutOfSpace()) return DatabaseIsFull();
  return absl::InternalError(
      absl::StrCat("the coordinator's database failed: ", sqlite3_errmsg(handle_)));
}

}  // namespace shardmeans
