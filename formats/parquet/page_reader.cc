#include "formats/parquet/page_reader.h"

#include <zlib.h>

#include <algorithm>
#include <cstring>

#include "common/status.h"
#include "formats/compression.h"
#include "formats/parquet/codecs.h"
#include "formats/parquet/metadata.h"
#include "formats/parquet/packed_integers.h"
#include "formats/text.h"

namespace shardmeans::parquet {
namespace {

// A header's length is known only once it is parsed. Its statistics may hold long values.
constexpr int64_t kUsualHeaderBytes = 1 << 10;
constexpr int64_t kMaxHeaderBytes = 16 << 20;

// The least that one read takes. More costs memory, and saves system calls or, where the file is
// remote, requests. The columns share the remote amount, down to a least one for each.
constexpr int64_t kLocalReadBytes = 16 << 10;
constexpr int64_t kRemoteReadBytes = 4 << 20;
constexpr int64_t kLeastRemoteReadBytes = 256 << 10;

// Writers aim at pages of 1 MiB, and one of zeros passes any limit on growth.
constexpr int64_t kLeastFreeExpansionBytes = 4 << 20;

// A chunk's pages differ a little in size, and fresh memory costs more than decoding does. So the
// first page makes room for the others.
void GrowTo(size_t bytes, std::string& buffer) {
  if (bytes > buffer.capacity()) buffer.reserve(bytes + bytes / 4);
  if (bytes > buffer.size()) buffer.resize(bytes);
}

}  // namespace

PageReader::PageReader(const InputFile& file, const Leaf& leaf, const Chunk& chunk, int readers)
    : file_(file),
      leaf_(leaf),
      chunk_(chunk),
      read_ahead_bytes_(!file.remote()
                            ? kLocalReadBytes
                            : std::max(kRemoteReadBytes / readers, kLeastRemoteReadBytes)),
      free_expansion_bytes_(std::max(kFreeExpansionBytes / readers, kLeastFreeExpansionBytes)),
      offset_(chunk.start),
      buffer_start_(chunk.start),
      buffer_end_(chunk.start) {}

std::string PageReader::Place() const {
  return absl::StrCat(file_.name(), ": column ", Quote(leaf_.name));
}

absl::Status PageReader::DamagedPage(const std::string& what) const {
  return Damaged(Place(), absl::StrCat("the page at byte ", page_start_, " ", what));
}

// The `bytes` at `offset_`, which lie within the file.
absl::StatusOr<std::string_view> PageReader::Fetch(int64_t bytes) {
  if (offset_ + bytes > buffer_end_) {
    const int64_t kept = buffer_end_ - offset_;
    std::memmove(buffer_.data(), &buffer_[offset_ - buffer_start_], kept);
    const int64_t ahead = std::max(bytes + kUsualHeaderBytes, kept + read_ahead_bytes_);
    const int64_t total = std::max(bytes, std::min(ahead, chunk_.end - offset_));
    GrowTo(total, buffer_);
    RETURN_IF_ERROR(file_.ReadAt(buffer_end_, total - kept, &buffer_[kept]));
    buffer_start_ = offset_;
    buffer_end_ = offset_ + total;
  }
  return std::string_view{buffer_}.substr(offset_ - buffer_start_, bytes);
}

absl::Status PageReader::ReadHeader(PageHeader& header) {
  const int64_t most = std::min(kMaxHeaderBytes, file_.size().value_or(0) - offset_);
  for (int64_t bytes = std::clamp<int64_t>(chunk_.end - offset_, 1, kUsualHeaderBytes);;
       bytes *= 4) {
    ASSIGN_OR_RETURN(const std::string_view start, Fetch(std::min(bytes, most)));
    if (const std::optional<int64_t> length = ParsePageHeader(start, header)) {
      offset_ += *length;
      return absl::OkStatus();
    }
    if (bytes >= most) return DamagedPage("has no valid header");
  }
}

absl::StatusOr<std::string_view> PageReader::Unpack(std::string_view stored, int64_t bytes) {
  if (chunk_.codec == CompressionCodec::UNCOMPRESSED) return stored;
  if (bytes == 0) return std::string_view{};
  if (bytes > std::max(free_expansion_bytes_, kMaxExpansion * std::ssize(stored))) {
    return BadInput(Place(), "the page at byte ", page_start_, " claims to expand more than ",
                    kMaxExpansion, " times; if it is real data, write it with Snappy");
  }
  GrowTo(bytes, unpacked_);
  if (!DecompressPage(chunk_.codec, stored, {unpacked_.data(), static_cast<size_t>(bytes)})) {
    return DamagedPage("cannot be decompressed");
  }
  return std::string_view{unpacked_}.substr(0, bytes);
}

// The levels are compressed with the values, and each kind starts with its length.
absl::StatusOr<Page> PageReader::OpenVersion1(const PageHeader& header, std::string_view stored) {
  const DataPageHeader& data = header.data_page_header;
  Page page{.slots = data.num_values, .encoding = data.encoding};
  ASSIGN_OR_RETURN(page.values, Unpack(stored, header.uncompressed_page_size));
  const auto take = [&](int max_level, int encoding, std::string_view& levels) {
    if (max_level == 0) return absl::OkStatus();
    if (encoding != Encoding::RLE) {
      return BadInput(Place(), "has its levels in a retired encoding; write the file again");
    }
    levels = TakeCounted(page.values).value_or("");  // Without them, decoding fails.
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(take(leaf_.max_repetition, data.repetition_level_encoding, page.repetitions));
  RETURN_IF_ERROR(take(leaf_.max_definition, data.definition_level_encoding, page.definitions));
  return page;
}

// The levels are not compressed, and the header has their lengths.
absl::StatusOr<Page> PageReader::OpenVersion2(const PageHeader& header, std::string_view stored) {
  const DataPageHeaderV2& data = header.data_page_header_v2;
  const int64_t repetitions = data.repetition_levels_byte_length;
  const int64_t levels = repetitions + data.definition_levels_byte_length;
  if (repetitions < 0 || levels < repetitions || levels > std::ssize(stored) ||
      levels > header.uncompressed_page_size) {
    return DamagedPage("has more levels than bytes");
  }
  Page page{.slots = data.num_values,
            .encoding = data.encoding,
            .repetitions = stored.substr(0, repetitions),
            .definitions = stored.substr(repetitions, levels - repetitions),
            .values = stored.substr(levels)};
  if (data.is_compressed) {
    ASSIGN_OR_RETURN(page.values, Unpack(page.values, header.uncompressed_page_size - levels));
  }
  return page;
}

absl::StatusOr<Page> PageReader::Next() {
  while (true) {
    page_start_ = offset_;
    PageHeader header;
    RETURN_IF_ERROR(ReadHeader(header));
    if (header.compressed_page_size < 0 || header.uncompressed_page_size < 0 ||
        header.compressed_page_size > file_.size().value_or(0) - offset_) {
      return DamagedPage("does not fit in the file");
    }
    ASSIGN_OR_RETURN(const std::string_view stored, Fetch(header.compressed_page_size));
    offset_ += stored.size();
    if (header.__isset.crc && crc32(0, reinterpret_cast<const Bytef*>(stored.data()),
                                    stored.size()) != static_cast<uint32_t>(header.crc)) {
      return DamagedPage("fails its checksum");
    }
    if (header.type == PageType::DATA_PAGE) return OpenVersion1(header, stored);
    if (header.type == PageType::DATA_PAGE_V2) return OpenVersion2(header, stored);
    if (header.type != PageType::DICTIONARY_PAGE) continue;
    Page page{.is_dictionary = true,
              .slots = header.dictionary_page_header.num_values,
              .encoding = Encoding::PLAIN};
    ASSIGN_OR_RETURN(page.values, Unpack(stored, header.uncompressed_page_size));
    return page;
  }
}

}  // namespace shardmeans::parquet
