// The values of one HDF5 dataset, in slabs along its first axis.
#ifndef SHARDMEANS_FORMATS_HDF5_HDF5_ARRAY_H_
#define SHARDMEANS_FORMATS_HDF5_HDF5_ARRAY_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/value_type.h"
#include "formats/hdf5/handle.h"

namespace shardmeans {

class Hdf5Array {
 public:
  // Refuses what is not numbers, is stored in other files, or claims far more than it stores.
  // `dataset` must outlive the result. Errors have no subject, such as "is not numeric".
  static absl::StatusOr<Hdf5Array> Open(hid_t dataset);

  // The start of a .npy file whose data are the slabs.
  std::string Header() const;

  // Sets `values` to the next slab, which is empty at the end. Returns false if it is damaged.
  bool Next(std::string& values);

 private:
  explicit Hdf5Array(hid_t dataset) : dataset_(dataset) {}

  absl::Status FindShape();
  absl::Status PlanSlabs(hid_t creation);

  hid_t dataset_;
  ValueType type_ = ValueType::kFloat32;
  std::vector<hsize_t> axes_;
  hsize_t row_bytes_ = 0;
  hsize_t slab_rows_ = 0;
  hsize_t next_row_ = 0;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_HDF5_HDF5_ARRAY_H_
