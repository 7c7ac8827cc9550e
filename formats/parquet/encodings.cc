#include "formats/parquet/encodings.h"

#include <algorithm>
#include <cstring>

#include "formats/parquet/metadata_types.h"
#include "formats/parquet/packed_integers.h"

namespace shardmeans::parquet {
namespace {

// A dictionary or a shared prefix can repeat a long value without end. Callers take long values
// one row at a time, so none has a reason to ask for more once it holds this much.
constexpr size_t kMaxRepeatedBytes = 16 << 20;

bool AppendValue(std::string_view value, PlainValues& out) {
  if (out.width > 0 && value.size() != out.width) return false;
  out.bytes += value;
  if (out.width == 0) out.ends.push_back(out.bytes.size());
  return true;
}

// Makes room for `count` values of a fixed width, and returns where it starts.
char* Extend(PlainValues& out, int64_t count) {
  const size_t start = out.bytes.size();
  out.bytes.resize(start + count * out.width);
  return &out.bytes[start];
}

class PlainDecoder : public ValueDecoder {
 public:
  explicit PlainDecoder(std::string_view page) : rest_(page) {}

  bool Append(int64_t count, PlainValues& out) override {
    if (out.width > 0) {
      if (count > rest_.size() / out.width) return false;
      out.bytes += rest_.substr(0, count * out.width);
      rest_.remove_prefix(count * out.width);
      return true;
    }
    for (int64_t i = 0; i < count; ++i) {
      const std::optional<std::string_view> value = TakeCounted(rest_);
      if (!value) return false;
      AppendValue(*value, out);
    }
    return true;
  }

 private:
  std::string_view rest_;
};

class BoolDecoder : public ValueDecoder {
 public:
  explicit BoolDecoder(RunDecoder bits) : bits_(bits) {}

  bool Append(int64_t count, PlainValues& out) override {
    const std::span<uint8_t> flags(reinterpret_cast<uint8_t*>(Extend(out, count)), count);
    return bits_.Read(flags) && std::ranges::all_of(flags, [](uint8_t flag) { return flag <= 1; });
  }

 private:
  RunDecoder bits_;
};

// The page starts with the width of its indexes.
class DictionaryDecoder : public ValueDecoder {
 public:
  DictionaryDecoder(std::string_view page, const PlainValues& dictionary)
      : dictionary_(dictionary) {
    if (!page.empty() && static_cast<uint8_t>(page[0]) <= 32) runs_ = {page.substr(1), page[0]};
  }

  bool Append(int64_t count, PlainValues& out) override {
    indexes_.resize(count);
    if (!runs_.Read<uint32_t>(indexes_)) return false;
    if (out.width == 2) return Gather<2>(out);
    if (out.width == 4) return Gather<4>(out);
    if (out.width == 8) return Gather<8>(out);
    return std::ranges::all_of(indexes_, [&](uint32_t index) {
      return index < dictionary_.size() && out.bytes.size() < kMaxRepeatedBytes &&
             AppendValue(dictionary_[index], out);
    });
  }

 private:
  template <int kWidth>
  bool Gather(PlainValues& out) const {
    const char* entries = dictionary_.bytes.data();
    const int64_t size = dictionary_.size();
    char* to = Extend(out, indexes_.size());
    for (const uint32_t index : indexes_) {
      if (index >= size) return false;
      std::memcpy(to, entries + int64_t{index} * kWidth, kWidth);
      to += kWidth;
    }
    return true;
  }

  const PlainValues& dictionary_;
  RunDecoder runs_;
  std::vector<uint32_t> indexes_;
};

// The first bytes of all values come first, then their second bytes, and so on.
class SplitDecoder : public ValueDecoder {
 public:
  explicit SplitDecoder(std::string_view page) : page_(page) {}

  bool Append(int64_t count, PlainValues& out) override {
    const int width = out.width;
    const int64_t total = page_.size() / width;
    if (page_.size() % width != 0 || count > total - next_) return false;
    char* to = Extend(out, count);
    for (int byte = 0; byte < width; ++byte) {
      const char* from = page_.data() + byte * total + next_;
      for (int64_t i = 0; i < count; ++i) to[i * width + byte] = from[i];
    }
    next_ += count;
    return true;
  }

 private:
  std::string_view page_;
  int64_t next_ = 0;
};

class DeltaIntegerDecoder : public ValueDecoder {
 public:
  explicit DeltaIntegerDecoder(std::string_view page) : deltas_(page) {}

  bool Append(int64_t count, PlainValues& out) override {
    char* to = Extend(out, count);
    for (int64_t i = 0; i < count; ++i) {
      uint64_t value = 0;
      if (!deltas_.Next(value)) return false;
      std::memcpy(to + i * out.width, &value, out.width);
    }
    return true;
  }

 private:
  DeltaDecoder deltas_;
};

// The lengths of all values come first, and then their bytes. With `shares_prefixes`, these are
// only the values' ends, and the page starts with how much each shares with the value before it.
class DeltaBytesDecoder : public ValueDecoder {
 public:
  DeltaBytesDecoder(std::string_view page, bool shares_prefixes, std::string& last_value)
      : shares_prefixes_(shares_prefixes),
        prefixes_(page),
        lengths_(shares_prefixes ? prefixes_.Following().value_or("") : page),
        rest_(lengths_.Following().value_or("")),
        value_(last_value) {}

  bool Append(int64_t count, PlainValues& out) override {
    for (int64_t i = 0; i < count; ++i) {
      uint64_t prefix = 0;
      uint64_t length = 0;
      if ((shares_prefixes_ && !prefixes_.Next(prefix)) || !lengths_.Next(length)) return false;
      prefix = static_cast<uint32_t>(prefix);
      length = static_cast<uint32_t>(length);
      if (prefix > value_.size() || length > rest_.size()) return false;
      value_.resize(prefix);
      value_ += rest_.substr(0, length);
      rest_.remove_prefix(length);
      if (out.bytes.size() >= kMaxRepeatedBytes || !AppendValue(value_, out)) return false;
    }
    return true;
  }

 private:
  bool shares_prefixes_;
  DeltaDecoder prefixes_;
  DeltaDecoder lengths_;
  std::string_view rest_;
  std::string& value_;
};

}  // namespace

std::unique_ptr<ValueDecoder> MakeValueDecoder(int encoding, const Leaf& leaf,
                                               std::string_view page, EarlierPages& earlier) {
  const bool flags = leaf.physical == Type::BOOLEAN;
  const bool integers = leaf.physical == Type::INT32 || leaf.physical == Type::INT64;
  if (encoding == Encoding::PLAIN && flags) {
    return std::make_unique<BoolDecoder>(RunDecoder::OfBits(page));
  }
  if (encoding == Encoding::RLE && flags) {
    return std::make_unique<BoolDecoder>(RunDecoder(TakeCounted(page).value_or(""), 1));
  }
  if (flags) return nullptr;
  if (encoding == Encoding::PLAIN) return std::make_unique<PlainDecoder>(page);
  if (encoding == Encoding::PLAIN_DICTIONARY || encoding == Encoding::RLE_DICTIONARY) {
    return std::make_unique<DictionaryDecoder>(page, earlier.dictionary);
  }
  if (encoding == Encoding::BYTE_STREAM_SPLIT && leaf.width > 0) {
    return std::make_unique<SplitDecoder>(page);
  }
  if (encoding == Encoding::DELTA_BINARY_PACKED && integers) {
    return std::make_unique<DeltaIntegerDecoder>(page);
  }
  if (encoding == Encoding::DELTA_LENGTH_BYTE_ARRAY || encoding == Encoding::DELTA_BYTE_ARRAY) {
    return std::make_unique<DeltaBytesDecoder>(page, encoding == Encoding::DELTA_BYTE_ARRAY,
                                               earlier.last_value);
  }
  return nullptr;
}

}  // namespace shardmeans::parquet
