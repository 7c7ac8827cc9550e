#include "client/cli/progress.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/text.h"

namespace shardmeans::cli {
namespace {

constexpr int kBarWidth = 20;
constexpr absl::Duration kRedrawInterval = absl::Milliseconds(80);

// A job's number of rounds is not known in advance, so its bar moves from phase to phase. A phase
// that is not listed leaves it where it is.
constexpr std::array<std::string_view, 12> kPhaseOrder = {
    "load",  "cells",    "summary", "lists",  "fractional", "separate",
    "prune", "relocate", "start",   "refine", "labels",     "write"};

std::string Bar(std::optional<double> fraction, absl::Duration elapsed) {
  std::string bar(kBarWidth, ' ');
  if (fraction) {
    std::fill_n(bar.begin(), static_cast<int>(std::clamp(*fraction, 0.0, 1.0) * kBarWidth), '#');
  } else {
    bar.replace(elapsed / kRedrawInterval % (kBarWidth - 2), 3, "###");
  }
  return "[" + bar + "]";
}

int TerminalWidth() {
  winsize size = {};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 1 ? size.ws_col : 80;
}

}  // namespace

Progress::Progress(bool quiet) : quiet_(quiet), terminal_(isatty(STDERR_FILENO) != 0) {}

void Progress::Show(const std::string& step, const std::string& detail,
                    std::optional<double> fraction) {
  if (quiet_) return;
  if (!terminal_) {
    if (said_.insert(step).second) {
      Line(absl::StrFormat("%7.2f s  %s", absl::ToDoubleSeconds(absl::Now() - start_), step));
    }
  } else if (step != step_ || absl::Now() - drawn_ >= kRedrawInterval) {
    step_ = step;
    Draw(detail.empty() ? step : absl::StrCat(step, ", ", detail), fraction);
  }
}

void Progress::Show(const v1::Job& job) {
  if (job.attempts() > attempts_) {
    attempts_ = job.attempts();
    job_fraction_ = 0;
    Note(absl::StrCat("the job has begun again (attempt ", attempts_, ")"));
  }
  if (job.state() == v1::Job::QUEUED && !job.wait_reason().empty()) {
    Show("queued: " + job.wait_reason(), "", 0);
  }
  const v1::Progress& progress = job.progress();
  if (job.state() != v1::Job::RUNNING || progress.phase().empty()) return;
  const auto* const phase = std::ranges::find(kPhaseOrder, progress.phase());
  if (phase != kPhaseOrder.end()) {
    job_fraction_ =
        std::max(job_fraction_, (phase - kPhaseOrder.begin() + 0.5) / kPhaseOrder.size());
  }
  std::string detail = "round " + Grouped(progress.round());
  if (progress.has_estimate()) {
    absl::StrAppendFormat(&detail, ", cost about %.3g", progress.estimate());
  }
  Show(progress.activity().empty() ? progress.phase() : progress.activity(), detail, job_fraction_);
}

void Progress::Note(const std::string& sentence) {
  if (!quiet_) Line(sentence);
}

void Progress::Warn(const std::string& sentence) {
  if (said_.insert(sentence).second) Line("warning: " + sentence);
}

void Progress::Clear() {
  if (drawn_ != absl::InfinitePast()) std::fputs("\r\033[K", stderr);
  drawn_ = absl::InfinitePast();
}

void Progress::Draw(const std::string& text, std::optional<double> fraction) {
  drawn_ = absl::Now();
  const absl::Duration elapsed = drawn_ - start_;
  const std::string line = absl::StrCat(
      Bar(fraction, elapsed), " ", Elapsed(absl::ToDoubleSeconds(elapsed)), "  ", Printable(text));
  absl::FPrintF(stderr, "\r%s\033[K", line.substr(0, TerminalWidth() - 1));
}

void Progress::Line(const std::string& text) {
  Clear();
  absl::FPrintF(stderr, "%s\n", Printable(text));
}

}  // namespace shardmeans::cli
