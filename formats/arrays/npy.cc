#include "formats/arrays/npy.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "common/status.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

constexpr int64_t kMaxNpyHeaderBytes = 1 << 20;
constexpr int kMaxNpyAxes = 64;  // NumPy's own limit.

// What follows `key` in the text of a Python dictionary; empty if there is no such key.
absl::string_view ValueOfKey(absl::string_view dictionary, const char* key) {
  for (const char* quote : {"'", "\""}) {
    const std::string quoted = absl::StrCat(quote, key, quote);
    const size_t at = dictionary.find(quoted);
    if (at == absl::string_view::npos) continue;
    auto rest = absl::StripLeadingAsciiWhitespace(dictionary.substr(at + quoted.size()));
    if (absl::ConsumePrefix(&rest, ":")) return absl::StripLeadingAsciiWhitespace(rest);
  }
  return {};
}

std::optional<std::vector<int64_t>> ParseAxes(absl::string_view text) {
  if (!absl::ConsumePrefix(&text, "(") || !absl::StrContains(text, ')')) return std::nullopt;
  std::vector<int64_t> axes;
  for (auto item : absl::StrSplit(text.substr(0, text.find(')')), ',', absl::SkipWhitespace())) {
    absl::ConsumeSuffix(&item, "L");  // Python 2 wrote long integers so.
    if (axes.size() == kMaxNpyAxes || !absl::SimpleAtoi(item, &axes.emplace_back())) {
      return std::nullopt;
    }
  }
  return axes;
}

// Reads a type such as "<f4". Returns whether it is a number.
bool SetNpyType(absl::string_view code, Layout& layout) {
  layout.big_endian = absl::StartsWith(code, ">");
  if (code.find_first_of("<>|=") == 0) code.remove_prefix(1);
  uint32_t bytes = 0;
  if (code.empty() || !absl::SimpleAtoi(code.substr(1), &bytes) || bytes > 32) return false;
  if (code[0] == 'c') layout.parts = 2;
  bytes /= layout.parts;
  const bool real = code[0] == 'f' || code[0] == 'c';
  if (!real && code[0] != 'i' && code[0] != 'u' && code[0] != 'b') return false;
  layout.long_double = real && bytes > sizeof(double) && bytes == sizeof(long double);
  if (layout.long_double) bytes = sizeof(double);
  const char* kind = real ? "float" : code[0] == 'i' ? "int" : "uint";
  const std::optional<ValueType> type = ValueTypeNamed(absl::StrCat(kind, 8 * bytes));
  if (type) layout.type = *type;
  return type.has_value();
}

void AddNpyNotes(const std::string& name, std::span<const int64_t> axes, Layout& layout) {
  if (axes.size() > 2) {
    layout.notes.push_back(absl::StrCat(name, ": the array of shape (", absl::StrJoin(axes, ", "),
                                        ") is flattened to ", axes[0], " points of ",
                                        layout.dimensions, " dimensions."));
  }
  if (layout.parts == 2) {
    layout.notes.push_back(
        name + ": each complex number is read as two dimensions, its real and imaginary parts.");
  }
  if (layout.long_double) layout.notes.push_back(name + ": long doubles are rounded to float64.");
}

absl::StatusOr<Layout> ParseNpyDictionary(const std::string& name, absl::string_view text) {
  const absl::string_view type = ValueOfKey(text, "descr");
  const absl::string_view order = ValueOfKey(text, "fortran_order");
  if (absl::StartsWith(type, "[")) {
    return BadInput(name, "holds records with named fields; convert them with ",
                    "numpy.lib.recfunctions.structured_to_unstructured");
  }
  const std::optional<std::vector<int64_t>> axes = ParseAxes(ValueOfKey(text, "shape"));
  const bool fortran = absl::StartsWith(order, "True");
  if (type.empty() || !axes || (!fortran && !absl::StartsWith(order, "False"))) {
    return BadInput(name, "the .npy header is damaged: ", Quote({text.data(), text.size()}));
  }
  Layout layout;
  const absl::string_view code = type.substr(1, type.find(type[0], 1) - 1);
  if (!SetNpyType(code, layout)) {
    return BadInput(name, "holds values of type ", Quote({code.data(), code.size()}),
                    ", which are not numbers; convert them with astype(float)");
  }
  RETURN_IF_ERROR(SetShape(name, *axes, layout));
  if (fortran && layout.dimensions > layout.parts) {
    layout.fortran_axes.assign(axes->begin() + 1, axes->end());
  }
  AddNpyNotes(name, *axes, layout);
  return layout;
}

}  // namespace

absl::StatusOr<Layout> PeekNpyHeader(ByteStream& stream) {
  const std::string& name = stream.name();
  const absl::Status cut_off = BadInput(name, "is cut off in its header; write the file again");
  ASSIGN_OR_RETURN(const std::string_view start, stream.Peek(12));
  if (start.size() < 12) return cut_off;
  const int version = static_cast<uint8_t>(start[6]);
  if (!start.starts_with(kNpySignature) || version < 1 || version > 3) {
    return BadInput(name, "has .npy version ", version, "; versions 1 to 3 can be read");
  }
  const int64_t prefix = version == 1 ? 10 : 12;
  const int64_t length =
      version == 1 ? LoadValue<uint16_t>(&start[8]) : LoadValue<uint32_t>(&start[8]);
  if (length > kMaxNpyHeaderBytes) {
    return BadInput(name, "the .npy header is damaged: it claims a length of ", length, " bytes");
  }
  ASSIGN_OR_RETURN(const std::string_view header, stream.Peek(prefix + length));
  if (header.size() < prefix + length) return cut_off;
  ASSIGN_OR_RETURN(Layout layout,
                   ParseNpyDictionary(name, {header.data() + prefix, header.size() - prefix}));
  layout.offset = prefix + length;
  return layout;
}

std::string NpyHeader(ValueType type, std::span<const int64_t> axes, bool fortran_order) {
  constexpr size_t kPrefix = 10;
  constexpr size_t kAlignment = 128;
  std::string text =
      absl::StrCat("{'descr': '", SizeOf(type) == 1 ? "|" : "<", std::string(1, NameOf(type)[0]),
                   SizeOf(type), "', 'fortran_order': ", fortran_order ? "True" : "False",
                   ", 'shape': (", absl::StrJoin(axes, ", "), axes.size() == 1 ? "," : "", "), }");
  text.append(kAlignment - 1 - (kPrefix + text.size()) % kAlignment, ' ').push_back('\n');
  const std::string version_and_length = {1, 0, static_cast<char>(text.size() & 0xff),
                                          static_cast<char>(text.size() >> 8)};
  return std::string(kNpySignature) + version_and_length + text;
}

}  // namespace shardmeans
