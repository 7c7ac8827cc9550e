#include "server/jobs/job_inputs.h"

#include <gmock/gmock.h>

#include <fstream>

#include "tests/server/jobs/fake_coordinator.h"

namespace shardmeans {
namespace {

using testing::ElementsAre;

// Adds a record that owns one row of two columns.
std::string AddWithArray(Store& store, Record record, const std::string& role) {
  Array& array = (*record.mutable_arrays())[role];
  array.set_rows(1);
  array.set_columns(2);
  array.set_value_type(v1::VALUE_TYPE_FLOAT32);
  return NameOf(store.Add(record).value());
}

TEST(JobInputs, ASpecHasTheDatasetsNamesAndAPredictionTheModelsScales) {
  const ScratchFolder folder;
  Disk disk(/*durable=*/false);
  const auto store = Store::Open(folder.path(), disk).value();
  Record dataset;
  dataset.mutable_dataset()->set_name(NewName(kDatasets));
  for (const char* name : {"x", "y"}) dataset.mutable_dataset()->add_column_names(name);
  Record model;
  model.mutable_job()->set_name(NewName(kJobs));
  for (const double scale : {2, 3}) model.mutable_job()->mutable_report()->add_column_scales(scale);
  Record record;
  v1::Job& job = *record.mutable_job();
  job.mutable_points()->set_dataset(AddWithArray(*store, dataset, kValuesRole));
  job.mutable_centers()->set_job(AddWithArray(*store, model, RoleOf(v1::Result::CENTERS)));
  const auto scales = [&] { return SpecOf(record, *store).value().problem.column_scales(); };

  EXPECT_THAT(SpecOf(record, *store).value().column_names, ElementsAre("x", "y"));
  EXPECT_THAT(scales(), ElementsAre());
  job.mutable_problem()->set_task(v1::TASK_PREDICT);
  EXPECT_THAT(scales(), ElementsAre(2, 3));
  for (const double scale : {5, 7}) job.mutable_problem()->add_column_scales(scale);
  EXPECT_THAT(scales(), ElementsAre(5, 7));
}

TEST(JobInputs, AnImportOfTheFirstReleaseIsReadInPlaceUntilItsFileChanges) {
  const ScratchFolder state;
  const ScratchFolder root;
  const std::string path = root.path() + "/a.u8bin";
  std::ofstream(path) << std::string("\1\0\0\0\2\0\0\0xy", 10);
  Disk disk(/*durable=*/false);
  const auto store = Store::Open(state.path(), disk).value();
  const Datasets datasets(*store, DataRoot::At(root.path()).value(), {});
  Record record;
  Array& array = (*record.mutable_arrays())[kValuesRole];
  array.set_rows(1);
  array.set_columns(2);
  array.set_value_type(v1::VALUE_TYPE_UINT8);
  array.set_source_path("a.u8bin");
  array.set_source_stamp(InputFile::Open(path)->stamp());
  array.set_in_place(true);

  std::string row = "..";
  EXPECT_EQ(datasets.Open(record, kValuesRole)->rows->ReadStored(0, 1, row.data()),
            absl::OkStatus());
  EXPECT_EQ(row, "xy");
  std::ofstream(path, std::ios::app) << "z";
  EXPECT_TRUE(absl::IsFailedPrecondition(datasets.Open(record, kValuesRole).status()));
}

}  // namespace
}  // namespace shardmeans
