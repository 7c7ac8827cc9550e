#include "server/store/database.h"

#include <sqlite3.h>

#include "absl/strings/str_cat.h"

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

absl::Status Database::Failure() const {
  // SQLite has a code of its own for a lack of room to grow the log's index.
  const int code = sqlite3_extended_errcode(handle_);
  if (code == SQLITE_FULL || code == SQLITE_IOERR_SHMSIZE) {
    return absl::ResourceExhaustedError(
        "the coordinator's disk is full; delete jobs or datasets, or give it more space");
  }
  return absl::InternalError(
      absl::StrCat("the coordinator's database failed: ", sqlite3_errmsg(handle_)));
}

}  // namespace shardmeans
