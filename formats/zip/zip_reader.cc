#include "formats/zip/zip_reader.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "absl/strings/match.h"
#include "common/status.h"
#include "formats/arrays/array_reader.h"
#include "formats/arrays/named_arrays.h"
#include "formats/arrays/npy.h"
#include "formats/tables/table_reader.h"
#include "formats/text.h"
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

// Takes the sheet that is named `wanted` or, if that is empty, the first with numbers that is not
// hidden. Failing that it takes the first, so that the error tells what is in it.
absl::StatusOr<SheetSurvey> ChooseSheet(const ZipArchive& zip, const Workbook& workbook,
                                        const std::string& wanted,
                                        std::vector<std::string>& notes) {
  std::vector<std::string> names;
  std::optional<SheetSurvey> chosen;
  std::string chosen_name;
  for (const Workbook::Sheet& sheet : workbook.sheets) {
    names.push_back(Quote(sheet.name));
    if (wanted.empty() ? sheet.hidden : !absl::EqualsIgnoreCase(sheet.name, wanted)) continue;
    if (chosen && chosen->has_numbers) continue;
    ASSIGN_OR_RETURN(SheetSurvey survey, SurveySheet(zip, workbook, sheet));
    if (chosen && !survey.has_numbers) continue;
    chosen = std::move(survey);
    chosen_name = names.back();
  }
  const std::string advice = "; write FILE:SHEET to choose among " + ListBriefly(names);
  if (!chosen) {
    return BadInput(zip.name(), "has no sheet ", wanted.empty() ? "that is shown" : Quote(wanted),
                    advice);
  }
  if (wanted.empty() && names.size() > 1) {
    notes.push_back(absl::StrCat(zip.name(), ": the sheet ", chosen_name, " is read", advice, "."));
  }
  if (chosen->uncomputed) {
    notes.push_back(
        zip.name() +
        ": all of the sheet's formulas are saved as 0 or without a value; "
        "if a program wrote them, open the workbook in a spreadsheet and save it again.");
  }
  return *std::move(chosen);
}

absl::StatusOr<std::unique_ptr<PointReader>> ReadXlsx(const ZipArchive& zip,
                                                      const std::string& wanted,
                                                      const ReadOptions& options) {
  ASSIGN_OR_RETURN(Workbook workbook, OpenWorkbook(zip));
  TableOrigin origin{.separator = ','};
  ASSIGN_OR_RETURN(const SheetSurvey sheet, ChooseSheet(zip, workbook, wanted, origin.notes));
  ASSIGN_OR_RETURN(ByteStream text, SheetAsCsv(zip, std::move(workbook), sheet));
  auto reader = ReadTable(std::move(text), options, origin);
  if (!absl::IsInvalidArgument(reader.status()) || HasNoRows(reader.status())) return reader;
  // The cause may well be the choice of the sheet, or its formulas.
  std::string message(reader.status().message());
  for (const std::string& note : origin.notes)
    absl::StrAppend(&message, " (", Printable(note), ")");
  return absl::InvalidArgumentError(message);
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
