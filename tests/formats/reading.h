// Makes files, and reads them whole.
#ifndef SHARDMEANS_TESTS_FORMATS_READING_H_
#define SHARDMEANS_TESTS_FORMATS_READING_H_

#include <gmock/gmock.h>

#include <filesystem>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "formats/point_reader.h"

namespace shardmeans {

using Values = std::vector<double>;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

struct Reading {
  std::string error;  // Empty, or the message of an INVALID_ARGUMENT. Another code fails the test.
  int dimensions = 0;
  Values values;
  Values weights;
  std::vector<std::string> names;
  std::string notes;  // One on each line.
};

Reading ReadAll(absl::StatusOr<std::unique_ptr<PointReader>> reader);

// The fields with these names, or all of them: a line of names, and one for each row, with "|"
// between the values. A null is "~", and a row that is no point starts with "!". Or the error.
std::string ShowFields(absl::StatusOr<std::unique_ptr<PointReader>> reader,
                       const std::vector<std::string>& names = {});

// As Values, but NaN equals NaN.
inline auto SameValues(const Values& values) {
  return testing::Pointwise(testing::NanSensitiveDoubleEq(), values);
}
inline constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

InputFile FileOf(std::string_view bytes, const std::string& name);
Reading ReadBytes(std::string_view bytes, const std::string& name = "t.csv",
                  const ReadOptions& options = {});
// Through a pipe that gives `start` and then, for as long as it is read, `repeated`.
Reading ReadPipe(std::string_view start, std::string_view repeated = "",
                 const ReadOptions& options = {});

std::string Gzip(std::string_view bytes);
std::string Zstandard(std::string_view bytes);
std::string Npy(const std::string& type, const std::string& shape, std::string_view data,
                bool fortran_order = false, int version = 1);

template <typename T>
std::string Bytes(const std::vector<T>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)};
}

class TemporaryFolder {
 public:
  TemporaryFolder();
  ~TemporaryFolder() { std::filesystem::remove_all(path_); }

  const std::string& path() const { return path_; }
  // Returns the file's path.
  std::string Write(const std::string& name, std::string_view bytes) const;

 private:
  std::string path_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_TESTS_FORMATS_READING_H_
