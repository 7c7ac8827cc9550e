#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <iterator>
#include <vector>

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size);

namespace {

// The target aborts on a broken promise.
TEST(Corpus, KeepsTheReadersPromisesWhereverAFileIsCutOrChanged) {
  int files = 0;
  for (const auto& entry : std::filesystem::directory_iterator(CORPUS)) {
    std::ifstream file(entry.path());
    std::vector<uint8_t> input(std::istreambuf_iterator<char>(file), {});
    for (size_t size = 0; size <= input.size(); ++size) LLVMFuzzerTestOneInput(input.data(), size);
    for (uint8_t& byte : input) {
      ++byte;
      LLVMFuzzerTestOneInput(input.data(), input.size());
      --byte;
    }
    ++files;
  }
  EXPECT_GT(files, 0);
}

}  // namespace
