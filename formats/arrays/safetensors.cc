#include "formats/arrays/safetensors.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <vector>

#include "common/status.h"
#include "formats/arrays/named_arrays.h"
#include "formats/json/json_parser.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

constexpr int64_t kLengthBytes = sizeof(uint64_t);
constexpr int64_t kMaxTensorHeaderBytes = 16 << 20;

struct Tensor {
  std::string type;
  std::vector<int64_t> shape;
  std::vector<int64_t> offsets;  // Its start and end, counted from the end of the header.
};

// A number that is no size becomes -1.
std::vector<int64_t> ToSizes(std::span<const double> numbers) {
  std::vector<int64_t> sizes(numbers.size());
  std::ranges::transform(numbers, sizes.begin(), [](double number) {
    return number >= 0 && number <= 0x1p53 && number == std::floor(number) ? number : -1;
  });
  return sizes;
}

std::map<std::string, Tensor> FindTensors(std::span<const JsonValue> values) {
  std::map<std::string, Tensor> tensors;
  for (const JsonValue& value : values) {
    const size_t dot = value.name.rfind('.');
    if (dot == std::string::npos || value.name.starts_with("__metadata__.")) continue;
    Tensor& tensor = tensors[value.name.substr(0, dot)];
    if (value.name.ends_with(".dtype")) tensor.type = value.text;
    if (value.name.ends_with(".shape")) tensor.shape = ToSizes(value.numbers);
    if (value.name.ends_with(".data_offsets")) tensor.offsets = ToSizes(value.numbers);
  }
  return tensors;
}

std::optional<ValueType> TensorType(const std::string& code) {
  if (code == "BF16") return ValueType::kBfloat16;
  if (code == "BOOL") return ValueType::kUint8;
  for (const auto& [letter, kind] : {std::pair{'F', "float"}, {'I', "int"}, {'U', "uint"}}) {
    if (code.starts_with(letter)) return ValueTypeNamed(kind + code.substr(1));
  }
  return std::nullopt;
}

absl::Status DamagedTensorHeader(const std::string& name, absl::string_view what) {
  return BadInput(name, "the safetensors header ", what, "; copy or write the file again");
}

}  // namespace

bool IsSafetensors(std::string_view start) {
  return start.size() > kLengthBytes && LoadValue<uint32_t>(&start[4]) == 0 &&
         start.substr(kLengthBytes).starts_with("{\"");
}

absl::StatusOr<Layout> PeekSafetensorsHeader(ByteStream& stream, const std::string& tensor) {
  const std::string& name = stream.name();
  ASSIGN_OR_RETURN(const std::string_view start, stream.Peek(kLengthBytes));
  if (start.size() < kLengthBytes) return DamagedTensorHeader(name, "is cut off");
  const auto length = LoadValue<uint64_t>(start.data());
  if (length > kMaxTensorHeaderBytes) {
    return DamagedTensorHeader(name, absl::StrCat("claims a length of ", length, " bytes"));
  }
  ASSIGN_OR_RETURN(const std::string_view header, stream.Peek(kLengthBytes + length));
  if (header.size() < kLengthBytes + length) return DamagedTensorHeader(name, "is cut off");
  JsonParser parser;
  const auto values = parser.Parse(header.substr(kLengthBytes));
  if (!values.ok()) return DamagedTensorHeader(name, values.status().message());

  std::map<std::string, Tensor> tensors = FindTensors(*values);
  std::vector<std::string> names;
  names.reserve(tensors.size());
  for (const auto& entry : tensors) names.push_back(entry.first);
  Layout layout{.shares_file = true};
  ASSIGN_OR_RETURN(const int chosen,
                   ChooseArray(
                       name, names, tensor,
                       [&](int i) { return tensors[names[i]].shape.size() > 1; }, layout.notes));
  const Tensor& found = tensors[names[chosen]];
  const std::optional<ValueType> type = TensorType(found.type);
  if (!type) {
    return BadInput(name, "holds values of type ", Quote(found.type),
                    ", which cannot be read; convert them to float16 or float32");
  }
  layout.type = *type;
  RETURN_IF_ERROR(SetShape(name, found.shape, layout));
  if (layout.rows == 0) return NoRows(name, "the array is empty: it has 0 rows");
  if (found.offsets.size() != 2 || found.offsets[0] < 0 ||
      found.offsets[1] - found.offsets[0] != layout.rows.value_or(0) * layout.stride()) {
    return DamagedTensorHeader(name, "gives a tensor a size that its shape does not have");
  }
  layout.offset = header.size() + found.offsets[0];
  return layout;
}

}  // namespace shardmeans
