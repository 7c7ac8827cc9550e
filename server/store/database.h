// A thin, safe layer over SQLite: values reach a statement only as bound parameters.
#ifndef SHARDMEANS_SERVER_STORE_DATABASE_H_
#define SHARDMEANS_SERVER_STORE_DATABASE_H_

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"

struct sqlite3;

namespace shardmeans {

// Not thread-safe. Each statement is a transaction, which is durable when it returns.
class Database {
 public:
  struct Blob {
    std::string bytes;
  };
  using Value = std::variant<std::nullptr_t, int64_t, std::string, Blob>;
  // The first two columns of a row: a number and some bytes.
  struct Row {
    int64_t number = 0;
    std::string bytes;
  };

  // The path ":memory:" keeps nothing. `schema` is run each time.
  static absl::StatusOr<std::unique_ptr<Database>> Open(const std::string& path,
                                                        const char* schema);
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;
  ~Database();

  // A full disk, a quota and a limit on the size of files are all RESOURCE_EXHAUSTED.
  absl::StatusOr<std::vector<Row>> Execute(const char* sql,
                                           std::initializer_list<Value> parameters = {});
  // Executes a statement that changes the database, but only if the main file can then hold all
  // pages and `spare_bytes` more. So the log can always be emptied into that file and used again.
  // Otherwise a log that could not grow would refuse even a deletion.
  absl::Status Write(const char* sql, std::initializer_list<Value> parameters,
                     int64_t spare_bytes = 0);

 private:
  Database() = default;
  absl::Status TryWrite(const char* sql, std::initializer_list<Value> parameters,
                        int64_t spare_bytes);
  absl::Status GrowMainFile(int64_t spare_bytes);
  bool IsOutOfSpace() const;
  absl::Status Failure() const;

  sqlite3* handle_ = nullptr;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_STORE_DATABASE_H_
