#include "client/cli/site_list.h"

#include <algorithm>
#include <cmath>

#include "client/cli/names.h"
#include "client/cli/row_cursor.h"
#include "common/rpc/text.h"
#include "common/status.h"
#include "formats/format.h"
#include "formats/name_list.h"
#include "formats/tables/numbers.h"
#include "formats/text.h"

namespace shardmeans::cli {
namespace {

// Stands for a name that several sites have.
constexpr int64_t kAmbiguousSite = -1;

NumbersByName NumberSites(const std::vector<std::string>& names) {
  NumbersByName numbers;
  for (int64_t site = 0; site < std::ssize(names); ++site) {
    if (!numbers.try_emplace(names[site], site).second) numbers[names[site]] = kAmbiguousSite;
  }
  return numbers;
}

absl::StatusOr<Source> TableOfSites(const std::string& name, const std::vector<int64_t>& sites) {
  if (std::ranges::count(sites, kAmbiguousSite) > 0) {
    return BadInput(name, "picks a name that two columns of the matrix have; rename one of them");
  }
  const std::vector<double> values(sites.begin(), sites.end());
  ASSIGN_OR_RETURN(MadeTable table, MadeTable::OfColumn(name, values));
  return Source::Of(std::move(table));
}

absl::StatusOr<std::vector<int64_t>> ReadSiteNumbers(const std::string& path,
                                                     const ReadOptions& reading,
                                                     const Client* service) {
  if (service != nullptr && NamesResource(path)) {
    ASSIGN_OR_RETURN(const auto centers,
                     service->ReadValues<double>(ValidUtf8(path), v1::Result::CENTERS));
    return std::vector<int64_t>(centers.begin(), centers.end());
  }
  ASSIGN_OR_RETURN(auto reader, PointReader::Open({path}, reading));
  RowCursor rows(std::move(reader));
  for (std::vector<int64_t> numbers;;) {
    ASSIGN_OR_RETURN(const std::span<const double> row, rows.Next());
    if (row.empty()) return numbers;
    if (row.size() != 1 || !(row[0] >= 0 && row[0] < 0x1p53) || row[0] != std::floor(row[0])) {
      return BadInput(RowPlace(path, std::ssize(numbers)), "is not the number of one site");
    }
    numbers.push_back(static_cast<int64_t>(row[0]));
  }
}

// Finds the sites that an earlier result chose among `earlier`. Without those, the numbers are
// themselves names.
absl::StatusOr<Source> FindSitesAgain(const std::string& path, std::vector<int64_t> numbers,
                                      const v1::Report* earlier, const NumbersByName& known) {
  for (int64_t& number : numbers) {
    if (earlier != nullptr && number >= earlier->column_names_size()) {
      return BadInput(path, "has the site ", number, ", which its report does not name");
    }
    const std::string name =
        earlier != nullptr ? earlier->column_names(static_cast<int>(number)) : absl::StrCat(number);
    const auto found = known.find(name);
    if (found == known.end()) {
      return BadInput(path, "has the site ", Quote(name), ", which the table of costs does not; ",
                      "add it there, with empty costs if it serves nobody");
    }
    number = found->second;
  }
  return TableOfSites(path, numbers);
}

}  // namespace

absl::StatusOr<Source> SiteList::Pick(const Model& list, const Client* service,
                                      std::vector<std::string>& notes) const {
  const std::string& path = list.centers;
  const ReadOptions reading = Rereadable({.keep_ids = true}, Replay::kStart);
  if (list.report && list.report->metric() != v1::METRIC_PRECOMPUTED) {
    return BadInput(path, "was not fitted with --metric precomputed, so its centers are no sites");
  }
  if (names.empty()) return Source::Open({path}, reading, service);
  const NumbersByName known = NumberSites(names);
  if (list.report && !list.report->column_names().empty()) {
    ASSIGN_OR_RETURN(std::vector<int64_t> numbers, ReadSiteNumbers(path, reading, service));
    return FindSitesAgain(path, std::move(numbers), &*list.report, known);
  }
  if (!list.report && !NamesResource(path)) {
    const bool numbered = std::ranges::any_of(
        names, [](const std::string& name) { return BareInteger(name).has_value(); });
    ASSIGN_OR_RETURN(ByteStream stream, reading.open_file(path));
    ASSIGN_OR_RETURN(const FileFormat format, PeekFormat(stream));
    if (format.kind == FileKind::kText) {
      const absl::StatusOr<std::vector<int64_t>> sites = ReadNameList(std::move(stream), known);
      if (sites.ok()) return TableOfSites(path, *sites);
      if (numbered || !ordered || !ReadSiteNumbers(path, reading, nullptr).ok()) {
        return sites.status();
      }
    } else if (numbered) {
      ASSIGN_OR_RETURN(std::vector<int64_t> numbers, ReadSiteNumbers(path, reading, nullptr));
      return FindSitesAgain(path, std::move(numbers), nullptr, known);
    }
  }
  if (!ordered) {
    return BadInput(path, "has sites by number, but those of a long table have only names; give a ",
                    "file with a name on each line, or the folder of a result");
  }
  notes.push_back(absl::StrCat(path, ": its sites have no names, and are taken by number: 0 is ",
                               Quote(names[0]), "."));
  return Source::Open({path}, reading, service);
}

}  // namespace shardmeans::cli
