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
using ::testing::Pair;

class ResultFolderTest : public testing::Test {
 protected:
  ~ResultFolderTest() override { fs::remove_all(root_); }

  // Writes a result whose files all hold `text`.
  absl::Status Write(const std::vector<std::string>& names, const std::string& text,
                     v1::Task task = v1::TASK_FIT) {
    ResultFolder folder(out_, task);
    for (const std::string& name : names) {
      if (absl::Status added = folder.AddText(name, text); !added.ok()) return added;
    }
    return folder.Commit({}).status();
  }

  std::map<std::string, std::string> Contents(const std::string& subfolder = "") const {
    std::map<std::string, std::string> contents;
    for (const fs::path& path : fs::directory_iterator(out_ / subfolder)) {
      if (fs::is_regular_file(path)) std::getline(std::ifstream(path), contents[path.filename()]);
    }
    return contents;
  }

  const fs::path root_ = testing::TempDir() + "result-folder-" + std::to_string(getpid());
  const fs::path out_ = root_ / "out";
};

TEST_F(ResultFolderTest, ChangesNothingWithoutACommit) {
  ASSERT_TRUE(Write({"a.npy"}, "old").ok());
  const auto before = Contents();
  ASSERT_TRUE(ResultFolder(out_, v1::TASK_FIT).AddText("a.npy", "new").ok());
  EXPECT_EQ(Contents(), before);
}

TEST_F(ResultFolderTest, AFolderInTheWayFailsBeforeAnythingIsReplaced) {
  ASSERT_TRUE(Write({"a.npy"}, "old").ok());
  const auto before = Contents();
  fs::create_directory(out_ / "b.npy");
  EXPECT_FALSE(Write({"a.npy", "b.npy"}, "new").ok());
  EXPECT_EQ(Contents(), before);
}

TEST_F(ResultFolderTest, RemovesOnlyListedResultsInItsOwnFolder) {
  ASSERT_TRUE(Write({"a.npy", "mine.npy", "notes.txt"}, "old").ok());
  std::ofstream(out_ / kReportFile)
      << R"({"power": 2, "files": ["a.npy", "notes.txt", "../x.npy"], "fit_folder": ".."})";
  std::ofstream(root_ / "x.npy") << "outside";
  ASSERT_TRUE(Write({"b.csv"}, "new").ok());
  EXPECT_THAT(Contents(),
              ElementsAre(Key("b.csv"), Key("mine.npy"), Key("notes.txt"), Key(kReportFile)));
  EXPECT_TRUE(fs::exists(root_ / "x.npy"));
}

TEST_F(ResultFolderTest, KeepsAFitThroughPredictionsUntilTheNextFit) {
  ASSERT_TRUE(Write({"a.npy"}, "fit").ok());
  const auto fit = Contents();
  for (const char* text : {"first", "second"}) {
    ASSERT_TRUE(Write({"a.npy"}, text, v1::TASK_PREDICT).ok());
    EXPECT_THAT(Contents(), ElementsAre(Pair("a.npy", text), Key(kReportFile)));
    EXPECT_EQ(Contents("fit"), fit);
  }
  ASSERT_TRUE(Write({"b.npy"}, "new fit").ok());
  EXPECT_FALSE(fs::exists(out_ / "fit"));
}

TEST_F(ResultFolderTest, LeavesAloneASubfolderFitOfTheUsers) {
  ASSERT_TRUE(Write({"a.npy"}, "fit").ok());
  fs::create_directory(out_ / "fit");
  std::ofstream(out_ / "fit" / "a.npy") << "mine";
  ASSERT_TRUE(Write({"a.npy"}, "prediction", v1::TASK_PREDICT).ok());
  EXPECT_EQ(Contents("fit-2")["a.npy"], "fit");
  ASSERT_TRUE(Write({"a.npy"}, "new fit").ok());
  EXPECT_THAT(Contents("fit"), ElementsAre(Pair("a.npy", "mine")));
}

}  // namespace
}  // namespace shardmeans::cli
