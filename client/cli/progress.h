// What the program says on standard error while it works.
#ifndef SHARDMEANS_CLIENT_CLI_PROGRESS_H_
#define SHARDMEANS_CLIENT_CLI_PROGRESS_H_

#include <optional>
#include <set>
#include <string>

#include "absl/time/clock.h"
#include "shardmeans/v1/job.pb.h"

namespace shardmeans::cli {

// On a terminal, one line with a bar is redrawn. Elsewhere each step gets a line when it begins.
class Progress {
 public:
  explicit Progress(bool quiet);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { Clear(); }

  // Without a `fraction` done, the bar only shows that there is movement.
  void Show(const std::string& step, const std::string& detail, std::optional<double> fraction);
  void Show(const v1::Job& job);

  // Lines that stay. A warning is also shown when quiet, and only once.
  void Note(const std::string& sentence);
  void Warn(const std::string& sentence);

  // Removes the bar, so that something else can be printed.
  void Clear();

 private:
  void Draw(const std::string& text, std::optional<double> fraction);
  void Line(const std::string& text);

  const bool quiet_;
  const bool terminal_;
  const absl::Time start_ = absl::Now();
  absl::Time drawn_ = absl::InfinitePast();  // When the bar on the screen was drawn, if one is.
  std::string step_;
  std::set<std::string> said_;
  int attempts_ = 1;
  double job_fraction_ = 0;
};

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_PROGRESS_H_
