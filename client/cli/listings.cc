#include "client/cli/listings.h"

#include "absl/strings/str_cat.h"
#include "absl/time/time.h"
#include "client/cli/names.h"
#include "client/cli/summary.h"
#include "client/cli/text.h"
#include "common/memory.h"

namespace shardmeans::cli {
namespace {

std::string LocalTime(const google::protobuf::Timestamp& time) {
  if (time.seconds() == 0) return "-";
  return absl::FormatTime("%Y-%m-%d %H:%M:%S", absl::FromUnixSeconds(time.seconds()),
                          absl::LocalTimeZone());
}

// What there is to say beside the state.
std::string StatusOf(const v1::Job& job) {
  if (job.state() == v1::Job::QUEUED) return job.wait_reason();
  if (job.state() == v1::Job::FAILED) return job.error().message();
  if (job.state() != v1::Job::RUNNING || job.progress().phase().empty()) return "";
  return absl::StrCat(job.progress().phase(), ", round ", job.progress().round());
}

}  // namespace

std::string Listing(const std::vector<v1::Job>& jobs) {
  TextTable rows = {{"ID", "STATE", "TASK", "K", "SUBMITTED", "NAME", "STATUS"}};
  for (const v1::Job& job : jobs) {
    rows.push_back({IdOf(job.name()), v1::Job::State_Name(job.state()), Word(job.problem().task()),
                    job.problem().k() > 0 ? absl::StrCat(job.problem().k()) : "-",
                    LocalTime(job.create_time()), job.display_name(), StatusOf(job)});
  }
  return Aligned(rows);
}

std::string Listing(const std::vector<v1::Dataset>& datasets) {
  TextTable rows = {{"ID", "ROWS", "COLUMNS", "TYPE", "SIZE", "CREATED", "EXPIRES", "NAME"}};
  for (const v1::Dataset& dataset : datasets) {
    rows.push_back(
        {dataset.name(), absl::StrCat(dataset.rows()), absl::StrCat(dataset.columns()),
         Word(dataset.value_type()), FormatBytes(dataset.size_bytes()),
         LocalTime(dataset.create_time()), LocalTime(dataset.expire_time()),
         dataset.display_name().empty() ? dataset.source_path() : dataset.display_name()});
  }
  return Aligned(rows);
}

std::string Listing(const std::vector<v1::Worker>& workers) {
  TextTable rows = {
      {"ID", "ADDRESS", "THREADS", "BUDGET", "USED", "PEAK", "JOBS", "JOINED", "SCRATCH", "SIMD"}};
  for (const v1::Worker& worker : workers) {
    rows.push_back({IdOf(worker.name()), worker.address(), absl::StrCat(worker.threads()),
                    FormatBytes(worker.memory_budget_bytes()), FormatBytes(worker.memory_bytes()),
                    FormatBytes(worker.memory_peak_bytes()), absl::StrCat(worker.jobs_size()),
                    LocalTime(worker.join_time()),
                    worker.scratch_budget_bytes() == 0
                        ? "-"
                        : FormatBytes(worker.scratch_bytes()) + " of " +
                              FormatBytes(worker.scratch_budget_bytes()),
                    worker.instruction_set()});
  }
  return Aligned(rows);
}

std::string Details(const v1::Job& job) {
  TextTable rows = {
      {"id", IdOf(job.name())},
      {"name", job.display_name()},
      {"task", Word(job.problem().task())},
      {"state", v1::Job::State_Name(job.state())},
      {"status", StatusOf(job)},
      {"estimate", job.progress().has_estimate() ? absl::StrCat(job.progress().estimate()) : ""},
      {"attempts", absl::StrCat(job.attempts())},
      {"submitted", LocalTime(job.create_time())},
      {"started", LocalTime(job.start_time())},
      {"ended", LocalTime(job.end_time())},
      {"expires", LocalTime(job.expire_time())}};
  for (const std::string& warning : job.report().warnings()) rows.push_back({"warning", warning});
  std::erase_if(rows, [](const auto& row) { return row[1].empty() || row[1] == "-"; });
  return Aligned(rows) + (job.state() == v1::Job::SUCCEEDED ? "\n" + Summary(job) : "");
}

}  // namespace shardmeans::cli
