#include "formats/text.h"

#include <algorithm>
#include <optional>

#include "absl/strings/str_join.h"
#include "common/status.h"

namespace shardmeans {
namespace {

constexpr char32_t kReplacement = 0xfffd;
constexpr int64_t kEncodingSampleBytes = 4096;

bool IsCharacter(char32_t code) {
  return code <= 0x10ffff && (code < 0xd800 || code > 0xdfff) && code != 0xfffe && code != 0xffff;
}

void AppendUtf8(char32_t code, std::string& out) {
  if (code < 0x80) return out.push_back(code);
  const int trailing = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  out.push_back(0xff80 >> trailing | code >> 6 * trailing);
  for (int i = trailing - 1; i >= 0; --i) out.push_back(0x80 | (code >> 6 * i & 0x3f));
}

// Removes the first character of `text`, or its first byte if that starts none.
char32_t TakeUtf8(std::string_view& text) {
  constexpr char32_t kLeast[] = {0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<uint8_t>(text[0]);
  const size_t trailing = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1;
  bool valid = lead >= 0xc2 && lead <= 0xf4 && trailing < text.size();
  char32_t code = lead & 0x3f >> trailing;
  for (size_t i = 1; valid && i <= trailing; ++i) {
    valid = (text[i] & 0xc0) == 0x80;
    code = code << 6 | (text[i] & 0x3f);
  }
  valid = valid && code >= kLeast[trailing] && IsCharacter(code);
  text.remove_prefix(valid ? trailing + 1 : 1);
  return valid ? code : lead;
}

struct WideEncoding {
  size_t unit_bytes;
  bool big_endian;

  char32_t UnitAt(std::string_view bytes, size_t at) const {
    char32_t unit = 0;
    for (size_t i = 0; i < unit_bytes; ++i) {
      unit = unit << 8 | static_cast<uint8_t>(bytes[at + (big_endian ? i : unit_bytes - 1 - i)]);
    }
    return unit;
  }
};

bool IsTextByte(char32_t code) { return code >= ' ' || (code >= '\t' && code <= '\r'); }

// By the byte order mark, or else because most units are ASCII characters.
std::optional<WideEncoding> FindWideEncoding(std::string_view start) {
  for (const WideEncoding encoding : {WideEncoding{4, false}, {4, true}, {2, false}, {2, true}}) {
    const size_t units = start.size() / encoding.unit_bytes;
    if (units > 0 && encoding.UnitAt(start, 0) == 0xfeff) return encoding;
    size_t ascii = 0;
    for (size_t i = 0; i < units; ++i) {
      const char32_t unit = encoding.UnitAt(start, i * encoding.unit_bytes);
      ascii += unit < 0x7f && IsTextByte(unit);
    }
    if (3 * ascii > 2 * units) return encoding;
  }
  return std::nullopt;
}

class WideTextSource : public ByteSource {
 public:
  WideTextSource(ByteStream input, WideEncoding encoding)
      : input_(std::move(input)), encoding_(encoding) {}

  absl::StatusOr<int64_t> Read(char* out, int64_t capacity) override {
    if (unread_.empty()) RETURN_IF_ERROR(Convert());
    const size_t bytes = unread_.copy(out, capacity);
    unread_.remove_prefix(bytes);
    return bytes;
  }

 private:
  absl::Status Convert() {
    constexpr size_t kBlock = 64 << 10;
    const size_t unit = encoding_.unit_bytes;
    ASSIGN_OR_RETURN(const std::string_view bytes, input_.Peek(kBlock + unit));
    if (bytes.size() % unit != 0) {
      return BadInput(input_.name(), "is cut off inside a UTF-", 8 * unit, " character");
    }
    converted_.clear();
    size_t at = 0;
    for (; at < std::min(bytes.size(), kBlock); at += unit) {
      char32_t code = encoding_.UnitAt(bytes, at);
      if (code >> 10 == 0x36 && at + unit < bytes.size() &&
          encoding_.UnitAt(bytes, at + unit) >> 10 == 0x37) {  // A pair of surrogates.
        at += unit;
        code = 0x10000 + ((code & 0x3ff) << 10 | (encoding_.UnitAt(bytes, at) & 0x3ff));
      }
      AppendUtf8(IsCharacter(code) ? code : kReplacement, converted_);
    }
    input_.Skip(at);
    unread_ = converted_;
    return absl::OkStatus();
  }

  ByteStream input_;
  WideEncoding encoding_;
  std::string converted_;
  std::string_view unread_;
};

// Text may have the odd control character; random bytes have one in ten.
bool LooksBinary(std::string_view start) {
  const size_t controls = std::count_if(
      start.begin(), start.end(), [](uint8_t byte) { return !IsTextByte(byte) && byte != '\x1b'; });
  return controls > 2 + start.size() / 20;
}

}  // namespace

absl::StatusOr<ByteStream> DecodeText(ByteStream stream) {
  const std::string name = stream.name();
  ASSIGN_OR_RETURN(std::string_view start, stream.Peek(kEncodingSampleBytes));
  if (const std::optional<WideEncoding> wide = FindWideEncoding(start)) {
    stream = ByteStream(name, std::make_unique<WideTextSource>(std::move(stream), *wide));
    ASSIGN_OR_RETURN(start, stream.Peek(kEncodingSampleBytes));
  }
  if (LooksBinary(start)) {
    return BadInput(name, "is neither text nor a known binary format (.npy, IDX, HDF5, or by its ",
                    "extension .fvecs, .bvecs, .ivecs, .fbin, .ibin, .u8bin or .i8bin)");
  }
  if (start.starts_with("\xef\xbb\xbf")) stream.Skip(3);
  return stream;
}

std::string AsUtf8(std::string_view text) {
  const auto ascii = std::ranges::find_if(text, [](uint8_t byte) { return byte >= 0x80; });
  std::string out(text.begin(), ascii);
  for (text.remove_prefix(out.size()); !text.empty();) AppendUtf8(TakeUtf8(text), out);
  return out;
}

std::string Printable(std::string_view text) { return Abbreviate(text, text.size()); }

std::string Abbreviate(std::string_view text, int characters) {
  std::string out;
  for (int count = 0; !text.empty(); ++count) {
    if (count == characters) return out + "...";
    const char32_t code = TakeUtf8(text);
    AppendUtf8(code < ' ' || (code >= 0x7f && code < 0xa0) ? ' ' : code, out);
  }
  return out;
}

std::string Quote(std::string_view text) { return absl::StrCat("\"", Abbreviate(text, 60), "\""); }

std::string ListBriefly(const std::vector<std::string>& items) {
  constexpr size_t kListed = 12;
  if (items.size() <= kListed) return absl::StrJoin(items, ", ");
  return absl::StrCat(absl::StrJoin(items.begin(), items.begin() + kListed, ", "), " and ",
                      items.size() - kListed, " more");
}

}  // namespace shardmeans
