// The notes on a dataset of many files, kept short enough to read.
#ifndef SHARDMEANS_FORMATS_DATASET_NOTES_H_
#define SHARDMEANS_FORMATS_DATASET_NOTES_H_

#include <cstdint>
#include <map>
#include <string>
#include <utility>
#include <vector>

namespace shardmeans {

class DatasetNotes {
 public:
  // Starts with the notes on folders.
  explicit DatasetNotes(std::vector<std::string> notes)
      : notes_(std::move(notes)), repeats_(notes_.size()) {}

  // A note that differs from an earlier one only in the file's name is counted, not repeated.
  void Add(const std::string& file, const std::vector<std::string>& notes);
  // Of a file that is passed over because it has no rows.
  void AddEmpty(std::string file) { empty_files_.push_back(std::move(file)); }

  // Printable. All but the first twenty are replaced with their number.
  std::vector<std::string> sentences() const;

 private:
  std::vector<std::string> notes_;
  std::vector<int64_t> repeats_;
  std::map<std::string, size_t> positions_;
  std::vector<std::string> empty_files_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_DATASET_NOTES_H_
