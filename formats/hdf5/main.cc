// shardmeans-hdf5: turns an array of an HDF5 file into .npy, as formats/arrays/hdf5.h describes.
#include <unistd.h>

#include <iostream>

#include "common/status.h"
#include "formats/arrays/hdf5.h"
#include "formats/hdf5/hdf5_array.h"
#include "formats/hdf5/hdf5_file.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

// The library can loop on a damaged file. An alarm then ends this process.
constexpr unsigned kHdf5StepSeconds = 120;

// Returns the exit status, or the reason to report if nothing has been written yet.
absl::StatusOr<int> ConvertToNpy(const std::string& name) {
  alarm(kHdf5StepSeconds);
  ASSIGN_OR_RETURN(const Hdf5Choice choice, ChooseHdf5Array(name));
  absl::StatusOr<Hdf5Array> array = Hdf5Array::Open(*choice.dataset);
  if (!array.ok()) {
    return absl::InvalidArgumentError(
        absl::StrCat("the array ", Quote(choice.name), " ", array.status().message()));
  }
  std::cout << choice.note << '\n' << array->Header();
  for (std::string values; array->Next(values);) {
    alarm(0);  // The reader may take its time.
    std::cout << values << std::flush;
    if (values.empty() || !std::cout) return std::cout ? 0 : 1;
    alarm(kHdf5StepSeconds);
  }
  return 1;
}

}  // namespace
}  // namespace shardmeans

int main(int argc, char** argv) {
  if (argc != 2 || isatty(STDIN_FILENO)) {
    std::cerr << "shardmeans starts this program to read HDF5 files. Try: shardmeans fit FILE.h5\n";
    return 2;
  }
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const absl::StatusOr<int> status = shardmeans::ConvertToNpy(argv[1]);
  if (status.ok()) return *status;
  std::cout << shardmeans::kHdf5Failure << status.status().message() << '\n';
  return 0;
}
