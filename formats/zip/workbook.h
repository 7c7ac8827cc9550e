// What an Excel workbook (.xlsx) keeps outside its sheets, and is needed to read one.
#ifndef SHARDMEANS_FORMATS_ZIP_WORKBOOK_H_
#define SHARDMEANS_FORMATS_ZIP_WORKBOOK_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "formats/zip/zip_archive.h"

namespace shardmeans {

inline constexpr char kWorkbookMember[] = "xl/workbook.xml";

struct Workbook {
  struct Sheet {
    std::string name;
    std::string member;  // Its name in the archive.
    bool hidden = false;
  };

  std::vector<Sheet> sheets;         // But not those of charts.
  std::vector<std::string> strings;  // Cells refer to their text by its position here.
  // For each style of cell, whether it shows a number as a date or a time.
  std::vector<bool> date_styles;
  bool counts_from_1904 = false;  // Days otherwise count from 1900.
};

absl::StatusOr<Workbook> OpenWorkbook(const ZipArchive& zip);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_ZIP_WORKBOOK_H_
