// The header of Hugging Face's safetensors: its length, and JSON that places each tensor.
#ifndef SHARDMEANS_FORMATS_ARRAYS_SAFETENSORS_H_
#define SHARDMEANS_FORMATS_ARRAYS_SAFETENSORS_H_

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "formats/byte_stream.h"
#include "formats/layout.h"

namespace shardmeans {

bool IsSafetensors(std::string_view start);

// The layout of one tensor, which ChooseArray chooses by `tensor`. Consumes nothing of `stream`.
absl::StatusOr<Layout> PeekSafetensorsHeader(ByteStream& stream, const std::string& tensor);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_ARRAYS_SAFETENSORS_H_
