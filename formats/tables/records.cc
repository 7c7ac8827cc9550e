#include "formats/tables/records.h"

#include "absl/strings/str_replace.h"

namespace shardmeans {
namespace {

bool IsLineEnd(char c) { return c == '\n' || c == '\r'; }

// Blanks, and the control characters with which exports pad cells or end files.
bool IsPadding(char c) { return static_cast<uint8_t>(c) <= ' '; }

std::string_view TrimPadding(std::string_view text) {
  while (!text.empty() && IsPadding(text.front())) text.remove_prefix(1);
  while (!text.empty() && IsPadding(text.back())) text.remove_suffix(1);
  return text;
}

int CommentMark(std::string_view text) {
  for (const std::string_view mark : {"#", "%", "//", "```", "sep="}) {
    if (text.starts_with(mark)) return mark.size();
  }
  return 0;
}

int64_t CountLineEnds(std::string_view text) {
  int64_t count = 0;
  for (size_t at = 0; at < text.size(); ++at) {
    count += text[at] == '\r' || (text[at] == '\n' && (at == 0 || text[at - 1] != '\r'));
  }
  return count;
}

}  // namespace

std::string Cell::Unescaped() const {
  std::string copy(text);
  if (quoted) absl::StrReplaceAll({{"\"\"", "\""}}, &copy);
  return copy;
}

int Record::filled() const {
  int count = cells.size();
  while (count > 0 && cells[count - 1].text.empty()) --count;
  return count;
}

std::string Record::Verbatim(int column, char separator) const {
  const Cell& cell = cells[column];
  if (separator == kBlanks && !cell.quoted) return std::string(cell.text);
  // Quotes or separators enclose the padding.
  const auto pads = [&](char c) { return IsPadding(c) && (cell.quoted || c != separator); };
  const char* start = cell.text.data();
  const char* end = start + cell.text.size();
  while (start > text.data() && pads(start[-1])) --start;
  while (end < text.data() + text.size() && pads(*end)) ++end;
  return Cell{{start, end}, cell.quoted}.Unescaped();
}

inline bool RecordSplitter::EndsCell(char c) const {
  return c == separator_ || IsLineEnd(c) || (c == '\t' && separator_ == kBlanks);
}

inline size_t RecordSplitter::SkipPadding(size_t at) const {
  while (at < text_.size() && IsPadding(text_[at]) && !IsLineEnd(text_[at]) &&
         (text_[at] != separator_ || separator_ == kBlanks)) {
    ++at;
  }
  return at;
}

inline Cell RecordSplitter::TakePlain(size_t& at) const {
  size_t end = at;
  while (end < text_.size() && !EndsCell(text_[end])) ++end;
  const std::string_view text(text_.data() + at, end - at);
  at = end;
  return {TrimPadding(text)};
}

Split RecordSplitter::TakeQuoted(size_t& at, bool one_line, Cell& cell, int64_t& breaks) const {
  size_t close = at + 1;
  for (; close < text_.size() && !(one_line && IsLineEnd(text_[close])); ++close) {
    if (text_[close] != '"') continue;
    if (close + 1 == text_.size() || text_[close + 1] != '"') break;
    ++close;
  }
  if (close == text_.size() && !complete_) return Split::kEnd;
  const bool closed = close < text_.size() && text_[close] == '"';
  const std::string_view inside = text_.substr(at + 1, close - at - 1);
  const int64_t lines = CountLineEnds(inside);
  const size_t after = separator_ == kBlanks ? close + 1 : SkipPadding(close + 1);
  if (closed && (after == text_.size() || EndsCell(text_[after]))) {
    cell = {TrimPadding(inside), true};
    breaks += lines;
    at = after;
    return Split::kRecord;
  }
  // Within a line, this is text that happens to start with a quote. Across lines it would swallow
  // rows.
  if (lines > 0 || (!closed && !one_line)) return Split::kOpenQuote;
  cell = TakePlain(at);
  return Split::kRecord;
}

Split RecordSplitter::Next(Record& record) {
  record.cells.clear();
  record.line = line_;
  if (consumed_ == text_.size()) return Split::kEnd;
  size_t at = SkipPadding(consumed_);
  record.comment_mark = CommentMark(text_.substr(at));
  const size_t start = record.comment_mark > 0 ? at : consumed_;
  int64_t breaks = 0;
  while (true) {
    if (record.cells.size() == kMaxCells) return Split::kTooWide;
    Cell& cell = record.cells.emplace_back();
    if (at < text_.size() && text_[at] == '"') {
      const Split split = TakeQuoted(at, record.comment_mark > 0, cell, breaks);
      if (split != Split::kRecord) return split;
    } else {
      cell = TakePlain(at);
    }
    if (separator_ == kBlanks) at = SkipPadding(at);
    if (at == text_.size() || IsLineEnd(text_[at])) break;
    if (separator_ != kBlanks) at = SkipPadding(at + 1);
  }
  const std::string_view ending = text_.substr(at, 2);
  if (!complete_ && (ending.empty() || ending == "\r")) return Split::kEnd;
  record.text = text_.substr(start, at - start);
  consumed_ = at + (ending == "\r\n" ? 2 : ending.empty() ? 0 : 1);
  line_ += breaks + 1;
  return Split::kRecord;
}

}  // namespace shardmeans
