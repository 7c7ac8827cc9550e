// The tables of a job: datasets, earlier jobs' centers, or rows that came with the request.
#ifndef SHARDMEANS_SERVER_JOBS_JOB_INPUTS_H_
#define SHARDMEANS_SERVER_JOBS_JOB_INPUTS_H_

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "server/jobs/datasets.h"
#include "server/plans/job.h"

namespace shardmeans {

struct JobInputs {
  std::array<OpenTable, kInputKinds> tables;
  std::vector<std::string> notes;  // On how imported files were read.
};

// Puts the tables of `submitted` into the job's new record. Rows become arrays of the record, whose
// files are returned, to be kept if the job is accepted.
absl::StatusOr<std::vector<std::unique_ptr<NewFile>>> AdoptTables(const v1::Job& submitted,
                                                                  Store& store, Record& record);

// Keeps what the job reads from being deleted.
std::vector<Store::Pin> PinTables(const v1::Job& job, Store& store);

// Fails if a table is gone or has changed.
absl::StatusOr<JobInputs> OpenInputs(const Record& job, Store& store, const Datasets& datasets);

// The job as submitted, for ResolveJob, with what its tables add: the names of the points' columns,
// and the scales of the job whose centers a prediction uses.
absl::StatusOr<JobSpec> SpecOf(const Record& job, Store& store);

// Takes the rows that came with the request off the record of a job that has ended.
void DropInlineTables(Record& job);

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_JOBS_JOB_INPUTS_H_
