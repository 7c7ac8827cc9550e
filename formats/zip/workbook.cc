#include "formats/zip/workbook.h"

#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "common/status.h"
#include "formats/zip/xml.h"

namespace shardmeans {
namespace {

// The other parts of the workbook, by the ids with which it refers to them.
class RelationsReader : public XmlReader {
 public:
  using XmlReader::XmlReader;

  std::map<std::string, std::string> worksheets;
  std::string strings;
  std::string styles;

 private:
  void Start(const XmlElement& element) override {
    if (element.name != "Relationship") return;
    const std::string type = element["Type"];
    const std::string target = element["Target"];
    const std::string member = target.starts_with('/') ? target.substr(1) : "xl/" + target;
    if (type.ends_with("/worksheet")) worksheets[element["Id"]] = member;
    if (type.ends_with("/sharedStrings")) strings = member;
    if (type.ends_with("/styles")) styles = member;
  }
};

class SheetListReader : public XmlReader {
 public:
  using XmlReader::XmlReader;

  struct Sheet {
    std::string name;
    std::string id;
    bool hidden;
  };

  std::vector<Sheet> sheets;
  bool counts_from_1904 = false;

 private:
  void Start(const XmlElement& element) override {
    if (element.name == "sheet") {
      sheets.push_back({element["name"], element["id"], element["state"].ends_with("idden")});
    } else if (element.name == "workbookPr") {
      counts_from_1904 |= element["date1904"] == "1" || element["date1904"] == "true";
    }
  }
};

class StringsReader : public XmlReader {
 public:
  using XmlReader::XmlReader;

  std::vector<std::string> strings;

 private:
  void Start(const XmlElement& element) override {
    if (element.name == "si") strings.emplace_back();
    if (element.name == "rPh") phonetic_ = true;
  }
  void End(std::string_view name, const std::string& text) override {
    if (name == "t" && !phonetic_ && !strings.empty()) strings.back() += text;
    if (name == "rPh") phonetic_ = false;
  }

  bool phonetic_ = false;  // Within a guide to the pronunciation, which is not part of the text.
};

// Whether a format such as "d-mmm" has a letter for a part of a date, outside quotes and brackets.
bool IsDateFormat(std::string_view code) {
  for (size_t at = 0; at < code.size(); ++at) {
    const char c = absl::ascii_tolower(code[at]);
    if (c == '"' || c == '[') {
      at = std::min(code.find(c == '[' ? ']' : '"', at + 1), code.size());
    } else if (c == '\\' || c == '_' || c == '*') {
      ++at;
    } else if (c == 'y' || c == 'm' || c == 'd' || c == 'h' || c == 's') {
      return true;
    }
  }
  return false;
}

class StylesReader : public XmlReader {
 public:
  using XmlReader::XmlReader;

  std::vector<bool> date_styles;

 private:
  void Start(const XmlElement& element) override {
    if (element.name == "cellXfs") in_cell_styles_ = true;
    int id = 0;
    if (!absl::SimpleAtoi(element["numFmtId"], &id)) id = 0;
    if (element.name == "numFmt") own_formats_.emplace(id, IsDateFormat(element["formatCode"]));
    if (element.name != "xf" || !in_cell_styles_) return;
    const auto own = own_formats_.find(id);
    const bool built_in = (id >= 14 && id <= 22) || (id >= 27 && id <= 36) ||
                          (id >= 45 && id <= 47) || (id >= 50 && id <= 58);
    date_styles.push_back(own != own_formats_.end() ? own->second : built_in);
  }
  void End(std::string_view name, const std::string& /*text*/) override {
    if (name == "cellXfs") in_cell_styles_ = false;
  }

  std::map<int, bool> own_formats_;  // Whether each is one for dates.
  bool in_cell_styles_ = false;
};

template <typename Reader>
absl::StatusOr<std::unique_ptr<Reader>> ParseMember(const ZipArchive& zip,
                                                    const std::string& member) {
  ASSIGN_OR_RETURN(ByteStream xml, zip.Read(member));
  auto reader = std::make_unique<Reader>(std::move(xml));
  RETURN_IF_ERROR(reader->ParseAll());
  return reader;
}

}  // namespace

absl::StatusOr<Workbook> OpenWorkbook(const ZipArchive& zip) {
  ASSIGN_OR_RETURN(const auto list, ParseMember<SheetListReader>(zip, kWorkbookMember));
  ASSIGN_OR_RETURN(const auto relations,
                   ParseMember<RelationsReader>(zip, "xl/_rels/workbook.xml.rels"));
  Workbook workbook{.counts_from_1904 = list->counts_from_1904};
  for (const SheetListReader::Sheet& sheet : list->sheets) {
    const auto member = relations->worksheets.find(sheet.id);
    if (member == relations->worksheets.end()) continue;
    workbook.sheets.push_back({sheet.name, member->second, sheet.hidden});
  }
  if (zip.Has(relations->strings)) {
    ASSIGN_OR_RETURN(const auto strings, ParseMember<StringsReader>(zip, relations->strings));
    workbook.strings = std::move(strings->strings);
  }
  if (!relations->styles.empty()) {
    ASSIGN_OR_RETURN(const auto styles, ParseMember<StylesReader>(zip, relations->styles));
    workbook.date_styles = std::move(styles->date_styles);
  }
  return workbook;
}

}  // namespace shardmeans
