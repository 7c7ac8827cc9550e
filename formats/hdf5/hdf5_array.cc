#include "formats/hdf5/hdf5_array.h"

#include <algorithm>
#include <array>
#include <optional>

#include "absl/strings/str_cat.h"
#include "common/status.h"
#include "formats/arrays/npy.h"
#include "formats/compression.h"
#include "formats/layout.h"

namespace shardmeans {
namespace {

// A slab of whole chunks unpacks each chunk once. Past this size, memory matters more.
constexpr hsize_t kMaxSlabBytes = 256 << 20;

std::optional<ValueType> TypeToReadAs(hid_t stored) {
  const size_t size = H5Tget_size(stored);
  switch (H5Tget_class(stored)) {
    case H5T_FLOAT:
      return size <= sizeof(float) ? ValueType::kFloat32 : ValueType::kFloat64;
    case H5T_ENUM:  // As h5py writes booleans.
    case H5T_INTEGER:
      return ValueTypeNamed(
          absl::StrCat(H5Tget_sign(stored) == H5T_SGN_NONE ? "uint" : "int", 8 * size));
    default:
      return std::nullopt;
  }
}

hid_t NativeType(ValueType type) {
  // In the order of ValueType. Half precision is read as float32.
  const std::array types = {H5T_NATIVE_FLOAT,  H5T_NATIVE_FLOAT, H5T_NATIVE_DOUBLE,
                            H5T_NATIVE_INT8,   H5T_NATIVE_INT16, H5T_NATIVE_INT32,
                            H5T_NATIVE_INT64,  H5T_NATIVE_UINT8, H5T_NATIVE_UINT16,
                            H5T_NATIVE_UINT32, H5T_NATIVE_UINT64};
  return types[static_cast<int>(type)];
}

absl::Status CheckStorage(hid_t creation) {
  if (H5Pget_layout(creation) == H5D_VIRTUAL || H5Pget_external_count(creation) != 0) {
    return absl::InvalidArgumentError("is stored in other files; copy it into one");
  }
  for (int i = 0; i < H5Pget_nfilters(creation); ++i) {
    const H5Z_filter_t filter =
        H5Pget_filter2(creation, i, nullptr, nullptr, nullptr, 0, nullptr, nullptr);
    if (H5Zfilter_avail(filter) > 0) continue;
    return absl::InvalidArgumentError(absl::StrCat(
        "needs the HDF5 filter ", filter, ", which is not installed; write it with gzip or none"));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Hdf5Array> Hdf5Array::Open(hid_t dataset) {
  const Hdf5Handle creation(H5Dget_create_plist(dataset));
  RETURN_IF_ERROR(CheckStorage(*creation));
  const std::optional<ValueType> type = TypeToReadAs(*Hdf5Handle(H5Dget_type(dataset)));
  if (!type) return absl::InvalidArgumentError("does not hold plain numbers");
  Hdf5Array array(dataset);
  array.type_ = *type;
  RETURN_IF_ERROR(array.FindShape());
  RETURN_IF_ERROR(array.PlanSlabs(*creation));
  return array;
}

absl::Status Hdf5Array::FindShape() {
  const Hdf5Handle space(H5Dget_space(dataset_));
  axes_.resize(std::max(0, H5Sget_simple_extent_ndims(*space)));
  H5Sget_simple_extent_dims(*space, axes_.data(), nullptr);
  if (axes_.empty()) return absl::InvalidArgumentError("is a scalar");
  double bytes = SizeOf(type_);
  for (const hsize_t axis : axes_) bytes *= axis;
  if (bytes == 0) return absl::InvalidArgumentError("is empty");
  // The library would make up the values that were never written.
  const double stored = H5Dget_storage_size(dataset_);
  if (stored == 0 || bytes > std::max<double>(kFreeExpansionBytes, kMaxExpansion * stored)) {
    return absl::InvalidArgumentError(
        absl::StrCat("claims ", bytes, " bytes but stores ", stored,
                     "; if it was written in full, write it without compression"));
  }
  if (bytes / axes_[0] > 4 * kMaxSlabBytes) {
    return absl::InvalidArgumentError("has rows of more than 1 GiB; save it as .npy");
  }
  row_bytes_ = SizeOf(type_);
  for (size_t i = 1; i < axes_.size(); ++i) row_bytes_ *= axes_[i];
  return absl::OkStatus();
}

absl::Status Hdf5Array::PlanSlabs(hid_t creation) {
  std::vector<hsize_t> chunk(axes_.size(), 1);
  if (H5Pget_layout(creation) == H5D_CHUNKED &&
      (H5Pget_chunk(creation, chunk.size(), chunk.data()) != chunk.size() || chunk[0] == 0)) {
    return absl::InvalidArgumentError("is damaged");
  }
  const hsize_t whole_chunks = (kChunkBytes / row_bytes_ / chunk[0] + 1) * chunk[0];
  slab_rows_ = std::min(whole_chunks, kMaxSlabBytes / row_bytes_ + 1);
  return absl::OkStatus();
}

std::string Hdf5Array::Header() const {
  std::vector<int64_t> axes(axes_.begin(), axes_.end());
  // MATLAB stores its arrays column by column, and so states their axes in reverse.
  const bool fortran_order = H5Aexists(dataset_, "MATLAB_class") > 0;
  if (fortran_order) std::reverse(axes.begin(), axes.end());
  return NpyHeader(type_, axes, fortran_order);
}

bool Hdf5Array::Next(std::string& values) {
  std::vector<hsize_t> start(axes_.size());
  std::vector<hsize_t> count = axes_;
  start[0] = next_row_;
  count[0] = std::min(slab_rows_, axes_[0] - next_row_);
  next_row_ += count[0];
  values.resize(count[0] * row_bytes_);
  if (values.empty()) return true;
  const Hdf5Handle slab(H5Screate_simple(count.size(), count.data(), nullptr));
  const Hdf5Handle space(H5Dget_space(dataset_));
  return H5Sselect_hyperslab(*space, H5S_SELECT_SET, start.data(), nullptr, count.data(),
                             nullptr) >= 0 &&
         H5Dread(dataset_, NativeType(type_), *slab, *space, H5P_DEFAULT, values.data()) >= 0;
}

}  // namespace shardmeans
