// Splits text into records and cells, after RFC 4180, with any line ending.
#ifndef SHARDMEANS_FORMATS_TABLES_RECORDS_H_
#define SHARDMEANS_FORMATS_TABLES_RECORDS_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace shardmeans {

// As a separator, this stands for any run of spaces and tabs.
inline constexpr char kBlanks = ' ';
inline constexpr int kMaxCells = 1 << 18;

struct Cell {
  std::string_view text;  // Without its quotes and the blanks around it.
  bool quoted = false;

  // With each doubled quote made single.
  std::string Unescaped() const;
};

struct Record {
  std::vector<Cell> cells;  // At least one.
  std::string_view text;
  int64_t line = 0;  // Where it starts, from 1.
  // The length of what marks it as a comment ("#", "%", "//", a code fence or "sep="), or 0.
  int comment_mark = 0;

  // The number of cells up to the last that is not empty.
  int filled() const;
  // The value of a cell with the blanks around it, unless blanks are the separator.
  std::string Verbatim(int column, char separator) const;
};

enum class Split {
  kRecord,
  kEnd,        // No whole record is left.
  kOpenQuote,  // A quote is never closed, or not at the end of a cell.
  kTooWide,    // More than kMaxCells.
};

class RecordSplitter {
 public:
  // Unless the text is `complete`, more of it follows, and a record at its end is left unread.
  RecordSplitter(std::string_view text, char separator, bool complete = true, int64_t line = 1)
      : text_(text), separator_(separator), complete_(complete), line_(line) {}

  // Moves on only if the result is kRecord, but always sets the record's line.
  Split Next(Record& record);

  size_t consumed() const { return consumed_; }
  int64_t line() const { return line_; }

 private:
  bool EndsCell(char c) const;
  size_t SkipPadding(size_t at) const;
  Cell TakePlain(size_t& at) const;
  Split TakeQuoted(size_t& at, bool one_line, Cell& cell, int64_t& breaks) const;

  std::string_view text_;
  char separator_;
  bool complete_;
  int64_t line_;
  size_t consumed_ = 0;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_TABLES_RECORDS_H_
