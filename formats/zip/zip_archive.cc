#include "formats/zip/zip_archive.h"

#include <zip.h>

#include <algorithm>

#include "common/status.h"
#include "formats/compression.h"
#include "formats/layout.h"
#include "formats/text.h"

namespace shardmeans {

// libzip reads the file through `Serve`.
struct OpenZip {
  explicit OpenZip(std::shared_ptr<const InputFile> input) : file(std::move(input)) {
    zip_error_init(&source_error);
  }
  OpenZip(const OpenZip&) = delete;
  ~OpenZip() {
    if (archive != nullptr) zip_discard(archive);
    zip_error_fini(&source_error);
  }

  int64_t size() const { return file->size().value_or(0); }

  // libzip asks for a few kilobytes at a time, and the file may be remote.
  int64_t Read(char* out, uint64_t capacity) {
    if (offset < buffer_start || offset >= buffer_start + std::ssize(buffer)) {
      buffer_start = offset;
      buffer.resize(std::min(kChunkBytes, size() - offset));
      failure.Update(file->ReadAt(offset, buffer.size(), buffer.data()));
    }
    if (!failure.ok()) {
      zip_error_set(&source_error, ZIP_ER_READ, 0);
      return -1;
    }
    const size_t bytes = buffer.copy(out, capacity, offset - buffer_start);
    offset += bytes;
    return bytes;
  }

  static zip_int64_t Serve(void* state, void* data, zip_uint64_t length, zip_source_cmd_t command) {
    OpenZip& zip = *static_cast<OpenZip*>(state);
    switch (command) {
      case ZIP_SOURCE_SUPPORTS:
        return ZIP_SOURCE_SUPPORTS_SEEKABLE;
      case ZIP_SOURCE_READ:
        return zip.Read(static_cast<char*>(data), length);
      case ZIP_SOURCE_SEEK: {
        const int64_t to =
            zip_source_seek_compute_offset(zip.offset, zip.size(), data, length, &zip.source_error);
        if (to >= 0) zip.offset = to;
        return std::min<int64_t>(to, 0);
      }
      case ZIP_SOURCE_TELL:
        return zip.offset;
      case ZIP_SOURCE_STAT:
        zip_stat_init(static_cast<zip_stat_t*>(data));
        static_cast<zip_stat_t*>(data)->size = zip.size();
        static_cast<zip_stat_t*>(data)->valid = ZIP_STAT_SIZE;
        return sizeof(zip_stat_t);
      case ZIP_SOURCE_ERROR:
        return zip_error_to_data(&zip.source_error, data, length);
      default:
        return 0;
    }
  }

  absl::Status Fault(zip_error_t* error) const {
    if (!failure.ok()) return failure;
    if (zip_error_code_zip(error) == ZIP_ER_NOPASSWD) {
      return BadInput(file->name(), "is encrypted; save it without a password");
    }
    return BadInput(file->name(), "the zip archive is cut off or damaged (",
                    zip_error_strerror(error), "); copy or write it again");
  }

  std::shared_ptr<const InputFile> file;
  int64_t offset = 0;
  int64_t buffer_start = 0;
  std::string buffer;
  absl::Status failure;  // Of the file itself.
  zip_error_t source_error{};
  zip_t* archive = nullptr;
  std::vector<std::string> members;
};

namespace {

class MemberSource : public ByteSource {
 public:
  MemberSource(std::shared_ptr<OpenZip> zip, zip_file_t* member, int64_t max_bytes)
      : zip_(std::move(zip)), member_(member), bytes_left_(max_bytes) {}
  MemberSource(const MemberSource&) = delete;
  ~MemberSource() override { zip_fclose(member_); }

  absl::StatusOr<int64_t> Read(char* out, int64_t capacity) override {
    const int64_t got = zip_fread(member_, out, capacity);
    if (got < 0) return zip_->Fault(zip_file_get_error(member_));
    bytes_left_ -= got;
    if (bytes_left_ >= 0) return got;
    return BadInput(zip_->file->name(), "the zip archive expands more than ", kMaxExpansion,
                    " times; if it is real data, save it without compression");
  }

 private:
  std::shared_ptr<OpenZip> zip_;
  zip_file_t* member_;
  int64_t bytes_left_;
};

}  // namespace

absl::StatusOr<ZipArchive> ZipArchive::Open(std::shared_ptr<const InputFile> file) {
  auto zip = std::make_shared<OpenZip>(std::move(file));
  zip_error_t error;
  zip_error_init(&error);
  zip_source_t* source = zip_source_function_create(OpenZip::Serve, zip.get(), &error);
  if (source != nullptr) zip->archive = zip_open_from_source(source, ZIP_RDONLY, &error);
  const absl::Status opened = zip->archive != nullptr ? absl::OkStatus() : zip->Fault(&error);
  zip_error_fini(&error);
  if (!opened.ok()) {
    zip_source_free(source);
    return opened;
  }
  for (int64_t i = 0; i < zip_get_num_entries(zip->archive, 0); ++i) {
    const char* member = zip_get_name(zip->archive, i, 0);
    zip->members.emplace_back(member != nullptr ? member : "");
  }
  return ZipArchive(std::move(zip));
}

const std::string& ZipArchive::name() const { return zip_->file->name(); }
const std::vector<std::string>& ZipArchive::members() const { return zip_->members; }

bool ZipArchive::Has(const std::string& member) const {
  return zip_name_locate(zip_->archive, member.c_str(), 0) >= 0;
}

absl::StatusOr<ByteStream> ZipArchive::Read(const std::string& member) const {
  if (!Has(member)) return BadInput(name(), "is damaged: it lacks its part ", Quote(member));
  zip_file_t* opened = zip_fopen(zip_->archive, member.c_str(), 0);
  if (opened == nullptr) return zip_->Fault(zip_get_error(zip_->archive));
  const int64_t max_bytes = std::max(kFreeExpansionBytes, kMaxExpansion * zip_->size());
  return ByteStream(name(), std::make_unique<MemberSource>(zip_, opened, max_bytes));
}

}  // namespace shardmeans
