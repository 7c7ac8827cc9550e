#include "client/cli/options.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "client/cli/k_values.h"

namespace shardmeans::cli {
namespace {

using ::testing::ElementsAre;

absl::StatusOr<Options> Parse(std::vector<const char*> words) {
  words.insert(words.begin(), "shardmeans");
  return ParseCommandLine(static_cast<int>(words.size()), words.data());
}

TEST(Options, EveryFlagOfAFitReachesTheProblem) {
  const Options options =
      Parse({"fit", "a", "-k", "010", "b", "--power=1.5", "--centers=points", "--method=both",
             "--gamma=9", "--ruling-set=grid", "--effort=best", "--labels=nearby", "--normalize",
             "--distances", "--certify", "--skip-missing", "--seed=18446744073709551615"})
          .value();
  EXPECT_THAT(options.files, ElementsAre("a", "b"));
  EXPECT_EQ(options.problem.ShortDebugString(),
            "task: TASK_FIT k: 10 power: 1.5 center_domain: CENTER_DOMAIN_POINTS "
            "method: METHOD_BOTH gamma: 9 ruling_set: RULING_SET_GRID effort: EFFORT_BEST "
            "labeling: LABELING_NEARBY normalize: true distances: true certify: true "
            "skip_missing: true seed: 18446744073709551615");
}

TEST(Options, TheLastOfARepeatedFlagCounts) {
  EXPECT_EQ(Parse({"fit", "a", "-k", "2", "-k", "3"}).value().problem.k(), 3);
}

TEST(Options, TheServerMayComeBeforeTheCommand) {
  EXPECT_EQ(Parse({"--server", "host:1", "jobs"}).value().server.address, "host:1");
}

TEST(Options, RefusesValuesThatWouldWrapOrMeanNothing) {
  for (const char* flag : {"--seed=-1", "--power=nan", "--workers=0", "--threads=4294967297",
                           "--format=xml", "--timeout=soon", "--price=1"}) {
    EXPECT_TRUE(absl::IsInvalidArgument(Parse({"fit", "a", "-k", "2", flag}).status())) << flag;
  }
}

TEST(KValues, TakesNumbersAndRanges) {
  EXPECT_THAT(ParseKValues("7,2-4,10-25:10").value(), ElementsAre(7, 2, 3, 4, 10, 20));
  EXPECT_THAT(ParseKValues("2..3,5:6").value(), ElementsAre(2, 3, 5, 6));
}

TEST(KValues, RefusesAnythingElse) {
  for (const char* text :
       {"", "0", "-2", "2,", "3-2", "1-9:0", "1-2-3-4", "1-9223372036854775807"}) {
    EXPECT_FALSE(ParseKValues(text).ok()) << text;
  }
}

}  // namespace
}  // namespace shardmeans::cli
