// The calls of Client that take and return whole arrays in memory.
#include <cstring>
#include <type_traits>

#include "absl/strings/str_cat.h"
#include "common/status.h"
#include "shardmeans/client.h"

namespace shardmeans {
namespace {

template <typename Stored, typename T>
absl::Status AppendConverted(const std::string& data, std::vector<T>& values) {
  if constexpr (std::is_integral_v<T> && !std::is_integral_v<Stored>) {
    return absl::InvalidArgumentError("this result is not made of integers");
  } else {
    for (size_t at = 0; at + sizeof(Stored) <= data.size(); at += sizeof(Stored)) {
      Stored value;
      std::memcpy(&value, data.data() + at, sizeof(value));
      values.push_back(static_cast<T>(value));
    }
    return absl::OkStatus();
  }
}

}  // namespace

absl::StatusOr<v1::Dataset> Client::UploadDataset(std::span<const float> values,
                                                  int columns) const {
  return UploadBytes(std::as_bytes(values), columns, v1::VALUE_TYPE_FLOAT32);
}

absl::StatusOr<v1::Dataset> Client::UploadDataset(std::span<const double> values,
                                                  int columns) const {
  return UploadBytes(std::as_bytes(values), columns, v1::VALUE_TYPE_FLOAT64);
}

template <typename T>
absl::StatusOr<std::vector<T>> Client::ReadValues(const std::string& job,
                                                  v1::Result::Kind kind) const {
  std::vector<T> values;
  RETURN_IF_ERROR(ReadResult(job, kind, [&](const v1::ReadResultResponse& chunk) {
    values.reserve(chunk.result().rows() * chunk.result().columns());
    switch (chunk.result().value_type()) {
      case v1::VALUE_TYPE_FLOAT32:
        return AppendConverted<float>(chunk.data(), values);
      case v1::VALUE_TYPE_FLOAT64:
        return AppendConverted<double>(chunk.data(), values);
      case v1::VALUE_TYPE_INT32:
        return AppendConverted<int32_t>(chunk.data(), values);
      case v1::VALUE_TYPE_INT64:
        return AppendConverted<int64_t>(chunk.data(), values);
      default:
        return absl::UnimplementedError(
            absl::StrCat("a result of the unknown type ", chunk.result().value_type()));
    }
  }));
  return values;
}

template absl::StatusOr<std::vector<float>> Client::ReadValues(const std::string&,
                                                               v1::Result::Kind) const;
template absl::StatusOr<std::vector<double>> Client::ReadValues(const std::string&,
                                                                v1::Result::Kind) const;
template absl::StatusOr<std::vector<int32_t>> Client::ReadValues(const std::string&,
                                                                 v1::Result::Kind) const;
template absl::StatusOr<std::vector<int64_t>> Client::ReadValues(const std::string&,
                                                                 v1::Result::Kind) const;

}  // namespace shardmeans
