#include "formats/zip/zip_reader.h"

#include <algorithm>
#include <vector>

#include "common/status.h"
#include "formats/arrays/array_reader.h"
#include "formats/arrays/named_arrays.h"
#include "formats/arrays/npy.h"
#include "formats/tables/table_reader.h"
#include "formats/zip/sheet_text.h"
#include "formats/zip/workbook.h"
#include "formats/zip/zip_archive.h"

namespace shardmeans {
namespace {

constexpr char kNpyMember[] = ".npy";

bool HoldsMatrix(const ZipArchive& zip, const std::string& array) {
  absl::StatusOr<ByteStream> stream = zip.Read(array + kNpyMember);
  if (!stream.ok()) return true;  // Damage must not make another array the choice.
  const absl::StatusOr<Layout> layout = PeekNpyHeader(*stream);
  return layout.ok() && layout->axes > 1;
}

absl::StatusOr<std::unique_ptr<PointReader>> ReadNpz(const ZipArchive& zip,
                                                     const std::vector<std::string>& arrays,
                                                     const std::string& wanted,
                                                     const ReadOptions& options) {
  if (wanted.empty() && zip.Has("format.npy") && zip.Has("data.npy") && zip.Has("shape.npy")) {
    return BadInput(zip.name(), "holds a sparse matrix of SciPy; save its toarray() as .npy");
  }
  std::vector<std::string> notes;
  ASSIGN_OR_RETURN(
      const int chosen,
      ChooseArray(
          zip.name(), arrays, wanted, [&](int i) { return HoldsMatrix(zip, arrays[i]); }, notes));
  ASSIGN_OR_RETURN(ByteStream stream, zip.Read(arrays[chosen] + kNpyMember));
  ASSIGN_OR_RETURN(Layout layout, PeekNpyHeader(stream));
  RETURN_IF_ERROR(RequireRows(stream, layout));
  layout.notes.insert(layout.notes.begin(), notes.begin(), notes.end());
  return ReadArray(std::move(stream), std::move(layout), options);
}

absl::StatusOr<std::unique_ptr<PointReader>> ReadXlsx(const ZipArchive& zip,
                                                      const std::string& sheet,
                                                      const ReadOptions& options) {
  ASSIGN_OR_RETURN(Workbook workbook, OpenWorkbook(zip, sheet));
  TableOrigin origin{.separator = ',', .notes = workbook.notes};
  ASSIGN_OR_RETURN(ByteStream text, SheetAsCsv(zip, std::move(workbook)));
  return ReadTable(std::move(text), options, origin);
}

}  // namespace

absl::StatusOr<std::unique_ptr<PointReader>> ReadZip(std::shared_ptr<const InputFile> file,
                                                     const std::string& part,
                                                     const ReadOptions& options) {
  ASSIGN_OR_RETURN(const ZipArchive zip, ZipArchive::Open(std::move(file)));
  if (zip.Has(kWorkbookMember)) return ReadXlsx(zip, part, options);
  std::vector<std::string> arrays;
  for (const std::string& member : zip.members()) {
    if (member.ends_with("/data.pkl")) {
      return BadInput(zip.name(), "is a pickle of PyTorch; save it as safetensors or .npy");
    }
    if (member.ends_with(kNpyMember)) arrays.push_back(member.substr(0, member.rfind('.')));
  }
  if (!arrays.empty()) return ReadNpz(zip, arrays, part, options);
  return BadInput(zip.name(), "is a zip archive, but neither .npz nor .xlsx; unpack it, or save ",
                  "it as .xlsx or CSV");
}

}  // namespace shardmeans
