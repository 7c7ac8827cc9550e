#include "formats/format.h"

#include <algorithm>
#include <array>
#include <string_view>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "common/status.h"
#include "formats/arrays/array_reader.h"
#include "formats/arrays/npy.h"
#include "formats/arrays/safetensors.h"
#include "formats/arrays/vector_formats.h"
#include "formats/compression.h"

namespace shardmeans {
namespace {

using std::string_view_literals::operator""sv;

constexpr std::string_view kHdf5Signature = "\x89HDF\r\n\x1a\n";
constexpr size_t kHdf5UserBlock = 512;  // MATLAB puts its own header first.

struct ForeignFormat {
  std::string_view signature;
  const char* advice;
};

constexpr std::array<ForeignFormat, 7> kForeignFormats = {{
    {"\xd0\xcf\x11\xe0", "is an old or encrypted Excel workbook; save it as .xlsx or CSV"},
    {"PARE\x15", "is an encrypted Parquet file; write it without encryption"},
    {"ARROW1\0"sv, "is an Arrow file; save it as Parquet or .npy"},
    {"MATLAB 5.0 MAT", "is a MATLAB file; save it with -v7.3, or as CSV"},
    {"BZh91AY", "is compressed with bzip2; pipe it through bzcat"},
    {"\xfd\x37zXZ", "is compressed with xz; pipe it through xzcat"},
    {"version https://git-lfs", "is a Git LFS pointer; get the data with git lfs pull"},
}};

// Big ANN's scripts add this and a number of rows to the name of a subset.
constexpr std::string_view kCropMark = ".crop_nb_";

bool IsNamedAsZstandard(const std::string& name) {
  return absl::EndsWithIgnoreCase(name, ".zst") || absl::EndsWithIgnoreCase(name, ".zstd");
}

std::string LowerWithoutCodec(const std::string& name) {
  std::string lower = absl::AsciiStrToLower(name);
  if (lower.ends_with(".gz") || IsNamedAsZstandard(lower)) lower.resize(lower.rfind('.'));
  return lower;
}

std::optional<int64_t> CroppedRows(const std::string& name) {
  const std::string lower = LowerWithoutCodec(name);
  const size_t mark = lower.rfind(kCropMark);
  int64_t rows = 0;
  if (mark == std::string::npos ||
      !absl::SimpleAtoi(lower.substr(mark + kCropMark.size()), &rows) || rows < 1) {
    return std::nullopt;
  }
  return rows;
}

// A subset is the start of a larger file. Big ANN's scripts correct its header after the download,
// but one that was cut by other means still has the header of the whole.
absl::StatusOr<Layout> PeekCroppedHeader(ByteStream& stream, const VectorFormat& format) {
  ASSIGN_OR_RETURN(Layout layout, PeekVectorHeader(stream, format));
  const std::optional<int64_t> rows = CroppedRows(stream.name());
  if (!rows || !layout.rows || *layout.rows <= *rows) return layout;
  if (stream.file() && FitToSize(stream.name(), *stream.file()->size(), layout).ok()) return layout;
  layout.notes.push_back(absl::StrCat(stream.name(), ": read as the first ", *rows, " of the ",
                                      *layout.rows, " rows in its header, as its name says."));
  layout.rows = rows;
  return layout;
}

bool IsHdf5(std::string_view start) {
  return start.starts_with(kHdf5Signature) ||
         (start.size() > kHdf5UserBlock && start.substr(kHdf5UserBlock) == kHdf5Signature);
}

// A Thrift field or a length follows the signature. A table may have a column named "PAR1".
bool IsParquet(std::string_view start) {
  return start.starts_with("PAR1") && std::ranges::any_of(start.substr(4, 8), [](uint8_t c) {
           return c < ' ' && !absl::ascii_isspace(c);
         });
}

absl::StatusOr<FileFormat> AsArray(ByteStream& stream, absl::StatusOr<Layout> layout) {
  if (!layout.ok()) return layout.status();
  RETURN_IF_ERROR(RequireRows(stream, *layout));
  if (stream.file()) RETURN_IF_ERROR(FitToSize(stream.name(), *stream.file()->size(), *layout));
  return FileFormat{FileKind::kArray, *std::move(layout)};
}

}  // namespace

absl::StatusOr<FileFormat> PeekFormat(ByteStream& stream, const std::string& tensor) {
  const std::string& name = stream.name();
  ASSIGN_OR_RETURN(const std::string_view start,
                   stream.Peek(kHdf5UserBlock + kHdf5Signature.size()));
  if (start.empty()) return NoRows(name, "is empty; it needs one row for each point");
  if (start.starts_with(kNpySignature)) return AsArray(stream, PeekNpyHeader(stream));
  if (IsHdf5(start)) return FileFormat{FileKind::kHdf5};

  const std::string extension = ExtensionOf(name);
  const std::optional<VectorFormat> vectors = VectorFormatOf(extension);
  if (vectors) {
    // A count of rows can look like a codec's signature. Only a file of just the right size is one.
    const bool maybe_compressed = IsCompressed(start);
    absl::StatusOr<FileFormat> format = AsArray(stream, PeekCroppedHeader(stream, *vectors));
    return maybe_compressed && !(format.ok() && stream.file()) ? FileFormat{FileKind::kCompressed}
                                                               : format;
  }
  if (IsSafetensors(start)) return AsArray(stream, PeekSafetensorsHeader(stream, tensor));
  if (IsCompressed(start)) return FileFormat{FileKind::kCompressed};
  if (extension == "safetensors") return AsArray(stream, PeekSafetensorsHeader(stream, tensor));
  if (IsParquet(start)) return FileFormat{FileKind::kParquet};
  if (start.starts_with("PK\x03\x04")) return FileFormat{FileKind::kZip};
  if (IsIdx(start)) return AsArray(stream, PeekIdxHeader(stream));
  for (const ForeignFormat& foreign : kForeignFormats) {
    if (start.starts_with(foreign.signature)) return BadInput(name, foreign.advice);
  }
  constexpr std::array kSigned = {"npy"sv, "npz"sv, "h5"sv, "hdf5"sv, "parquet"sv, "xlsx"sv};
  if (std::ranges::count(kSigned, extension) > 0) {
    return BadInput(name, "does not start as a .", extension,
                    " file does; it is cut off, damaged, or has the wrong extension");
  }
  ASSIGN_OR_RETURN(const std::optional<Layout> guess, GuessVecsLayout(stream));
  return guess ? AsArray(stream, *guess) : FileFormat{FileKind::kText};
}

std::string ExtensionOf(const std::string& name) {
  std::string lower = LowerWithoutCodec(name);
  if (CroppedRows(name)) lower.resize(lower.rfind(kCropMark));
  const size_t dot = lower.find_last_of("./");
  return dot == std::string::npos || lower[dot] == '/' ? "" : lower.substr(dot + 1);
}

int DataRank(const std::string& name) {
  constexpr std::array kPlain = {"npy"sv, "idx"sv, "h5"sv,  "hdf5"sv, "csv"sv,
                                 "tsv"sv, "tab"sv, "txt"sv, "dat"sv,  "data"sv};
  constexpr std::array kLater = {"parquet"sv, "parq"sv,        "pq"sv,   "jsonl"sv, "ndjson"sv,
                                 "npz"sv,     "safetensors"sv, "xlsx"sv, "xlsm"sv};
  const std::string extension = ExtensionOf(name);
  if (std::ranges::count(kPlain, extension) > 0 || VectorFormatOf(extension) ||
      absl::StrContains(name, "-ubyte")) {
    return CroppedRows(name) || IsNamedAsZstandard(name) ? 1 : 0;
  }
  // Excel keeps a lock file beside a workbook that is open.
  const bool lock = name.starts_with("~$") || absl::StrContains(name, "/~$");
  return std::ranges::count(kLater, extension) > 0 && !lock ? 1 : kUnknownDataRank;
}

}  // namespace shardmeans
