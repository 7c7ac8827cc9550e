#include "formats/dataset_notes.h"

#include "absl/strings/str_cat.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

constexpr size_t kMaxNotes = 20;

}  // namespace

void DatasetNotes::Add(const std::string& file, const std::vector<std::string>& notes) {
  for (const std::string& note : notes) {
    const auto [entry, is_new] =
        positions_.emplace(note.substr(note.starts_with(file) ? file.size() : 0), notes_.size());
    if (is_new) {
      notes_.push_back(note);
      repeats_.push_back(0);
    } else {
      ++repeats_[entry->second];
    }
  }
}

std::vector<std::string> DatasetNotes::sentences() const {
  std::vector<std::string> notes = notes_;
  for (size_t i = 0; i < notes.size(); ++i) {
    if (repeats_[i] == 0) continue;
    absl::StrAppend(&notes[i], " Likewise in ", repeats_[i],
                    repeats_[i] == 1 ? " more file." : " more files.");
  }
  if (!empty_files_.empty()) {
    notes.insert(notes.begin(),
                 absl::StrCat("Left out as empty: ", ListBriefly(empty_files_), "."));
  }
  if (notes.size() > kMaxNotes) {
    notes[kMaxNotes] =
        absl::StrCat("There are ", notes.size() - kMaxNotes, " more notes on the input.");
    notes.resize(kMaxNotes + 1);
  }
  for (std::string& note : notes) note = Printable(note);
  return notes;
}

}  // namespace shardmeans
