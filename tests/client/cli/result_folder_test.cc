#include "client/cli/result_folder.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>
#include <map>

namespace shardmeans::cli {
namespace {

namespace fs = std::filesystem;
using ::testing::ElementsAre;
using ::testing::Key;

class ResultFolderTest : public testing::Test {
 protected:
  ~ResultFolderTest() override { fs::remove_all(root_); }

  // Writes a result whose files all hold `text`.
  absl::Status Write(const std::vector<std::string>& names, const std::string& text,
                     const std::string& listed) {
    ResultFolder folder(out_, kReportFile);
    for (const std::string& name : names) {
      if (absl::Status added = folder.AddText(name, text); !added.ok()) return added;
    }
    return folder.Commit(R"({"power": 2, "files": [)" + listed + "]}");
  }

  std::map<std::string, std::string> Contents() const {
    std::map<std::string, std::string> contents;
    for (const fs::path& path : fs::directory_iterator(out_)) {
      if (fs::is_regular_file(path)) std::getline(std::ifstream(path), contents[path.filename()]);
    }
    return contents;
  }

  const fs::path root_ = testing::TempDir() + "result-folder-" + std::to_string(getpid());
  const fs::path out_ = root_ / "out";
};

TEST_F(ResultFolderTest, ChangesNothingWithoutACommit) {
  ASSERT_TRUE(Write({"a.npy"}, "old", R"("a.npy")").ok());
  const auto before = Contents();
  ASSERT_TRUE(ResultFolder(out_, kReportFile).AddText("a.npy", "new").ok());
  EXPECT_EQ(Contents(), before);
}

TEST_F(ResultFolderTest, AFolderInTheWayFailsBeforeAnythingIsReplaced) {
  ASSERT_TRUE(Write({"a.npy"}, "old", R"("a.npy")").ok());
  const auto before = Contents();
  fs::create_directory(out_ / "b.npy");
  EXPECT_FALSE(Write({"a.npy", "b.npy"}, "new", R"("a.npy", "b.npy")").ok());
  EXPECT_EQ(Contents(), before);
}

TEST_F(ResultFolderTest, RemovesOnlyListedResultsInItsOwnFolder) {
  ASSERT_TRUE(
      Write({"a.npy", "mine.npy", "notes.txt"}, "old", R"("a.npy", "notes.txt", "../x.npy")").ok());
  std::ofstream(root_ / "x.npy") << "outside";
  ASSERT_TRUE(Write({"b.csv"}, "new", R"("b.csv")").ok());
  EXPECT_THAT(Contents(),
              ElementsAre(Key("b.csv"), Key("mine.npy"), Key("notes.txt"), Key(kReportFile)));
  EXPECT_TRUE(fs::exists(root_ / "x.npy"));
}

}  // namespace
}  // namespace shardmeans::cli
