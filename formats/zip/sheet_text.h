// Turns a sheet of a workbook into CSV, so that it is read by the same rules as any other table.
#ifndef SHARDMEANS_FORMATS_ZIP_SHEET_TEXT_H_
#define SHARDMEANS_FORMATS_ZIP_SHEET_TEXT_H_

#include <string>

#include "absl/status/statusor.h"
#include "formats/byte_stream.h"
#include "formats/zip/workbook.h"
#include "formats/zip/zip_archive.h"

namespace shardmeans {

// What a first pass over a sheet finds. A sheet states its extent, but writers get that wrong.
struct SheetSurvey {
  std::string member;
  int width = 0;
  bool has_numbers = false;  // Dates do not count, and numbers that are stored as text do.
  // Whether it has formulas, and each is saved with 0 or no value, as by a library that cannot
  // compute them.
  bool uncomputed = false;
};

absl::StatusOr<SheetSurvey> SurveySheet(const ZipArchive& zip, const Workbook& workbook,
                                        const Workbook::Sheet& sheet);

// One record for each row from the first, with a cell for each column from A. Text is quoted, a
// number has all of its digits whatever its format shows, a date is in ISO 8601, and a formula is
// the value that was saved with it.
absl::StatusOr<ByteStream> SheetAsCsv(const ZipArchive& zip, Workbook workbook,
                                      const SheetSurvey& sheet);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_ZIP_SHEET_TEXT_H_
