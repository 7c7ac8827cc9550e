#include "formats/hdf5/hdf5_file.h"

#include <algorithm>
#include <vector>

#include "common/status.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

constexpr size_t kMaxListedArrays = 10000;

Hdf5Handle OpenStandardInput() {
  const Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_fapl_stdio(*access);  // The default driver cannot open a file that has no name left.
  H5Pset_file_locking(*access, false, true);
  return Hdf5Handle(H5Fopen("/proc/self/fd/0", H5F_ACC_RDONLY, *access));
}

std::vector<std::string> ArrayNames(hid_t file) {
  std::vector<std::string> names;
  const auto visit = [](hid_t, const char* name, const H5O_info_t* object, void* found) -> herr_t {
    auto& list = *static_cast<std::vector<std::string>*>(found);
    if (object->type == H5O_TYPE_DATASET) list.emplace_back(name);
    return list.size() >= kMaxListedArrays;
  };
  H5Ovisit2(file, H5_INDEX_NAME, H5_ITER_INC, visit, &names, H5O_INFO_BASIC);
  return names;
}

// A text attribute of the file, as h5py writes one; empty if there is none.
std::string TextAttribute(hid_t file, const char* name) {
  const Hdf5Handle attribute(H5Aopen(file, name, H5P_DEFAULT));
  const Hdf5Handle type(H5Aget_type(*attribute));
  const Hdf5Handle space(H5Aget_space(*attribute));
  char* text = nullptr;
  if (H5Tis_variable_str(*type) <= 0 || H5Sget_simple_extent_npoints(*space) != 1 ||
      H5Aread(*attribute, *type, &text) < 0 || text == nullptr) {
    return "";
  }
  std::string copy = text;
  H5free_memory(text);
  return copy;
}

Hdf5Handle OpenWithinFile(hid_t file, const std::string& name) {
  const Hdf5Handle access(H5Pcreate(H5P_DATASET_ACCESS));
  const auto refuse = [](const char*, const char*, const char*, const char*, unsigned*, hid_t,
                         void*) -> herr_t { return -1; };
  if (H5Pset_elink_cb(*access, refuse, nullptr) < 0) return Hdf5Handle(H5I_INVALID_HID);
  return Hdf5Handle(H5Dopen2(file, name.c_str(), *access));
}

absl::Status NoSuchArray(const std::string& wanted, std::vector<std::string> names) {
  if (names.empty()) return absl::InvalidArgumentError("has no array of its own, or is damaged");
  if (std::count(names.begin(), names.end(), wanted) > 0) {
    return absl::InvalidArgumentError("the array " + Quote(wanted) + " is damaged");
  }
  for (std::string& name : names) name = Quote(name);
  return absl::InvalidArgumentError(
      (wanted.empty() ? "has several arrays" : "has no array " + Quote(wanted) + " of its own") +
      "; write FILE:NAME to choose among " + ListBriefly(names));
}

}  // namespace

absl::StatusOr<Hdf5Choice> ChooseHdf5Array(std::string name) {
  const Hdf5Handle file = OpenStandardInput();
  if (!file.valid()) {
    return absl::InvalidArgumentError(
        "the HDF5 file is cut off or damaged; copy or write it again");
  }
  if (TextAttribute(*file, "type") == "sparse") {
    return absl::InvalidArgumentError("holds sparse sets; only dense vectors can be clustered");
  }
  const std::vector<std::string> names = ArrayNames(*file);
  std::string note;
  if (name.empty() && names.size() == 1) name = names[0];
  if (name.empty() && std::count(names.begin(), names.end(), "train") > 0) {
    name = "train";
    note = "the array \"train\" is read; write FILE:NAME for another.";
  }
  Hdf5Handle dataset = OpenWithinFile(*file, name);
  if (!dataset.valid()) return NoSuchArray(name, names);
  if (TextAttribute(*file, "distance") == "angular") {
    note += note.empty() ? "its" : " Its";
    note += " distance is angular, which --normalize matches.";
  }
  return Hdf5Choice{std::move(dataset), std::move(name), std::move(note)};
}

}  // namespace shardmeans
