// A table that lies in files or objects, described so that any process can read any of its rows.
#ifndef SHARDMEANS_COMMON_PART_LIST_H_
#define SHARDMEANS_COMMON_PART_LIST_H_

#include <cstdint>
#include <string>
#include <vector>

namespace shardmeans {

// A part is a run of rows that can be read without the others: an array, or a row group of Parquet.
struct PartList {
  struct File {
    std::string path;
    std::string stamp;  // What InputFile::stamp was when the list was made.
    std::vector<int64_t> part_rows;
  };

  std::vector<std::string> paths;  // The files and folders as the user named them.
  std::vector<File> files;         // In the order of their rows.
  // As in ReadOptions. With the names that they led to, they choose the same columns in each file.
  std::string columns;
  std::string weight_column;
  std::vector<std::string> column_names;
  bool slow = false;  // As RowSource::slow: whether any part is remote or has to be decoded.
};

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_PART_LIST_H_
