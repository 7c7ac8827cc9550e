#include "client/cli/summary.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "client/cli/text.h"

namespace shardmeans::cli {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

std::string Certified(double cost, double bound, v1::CenterDomain domain, double power = 1) {
  v1::Job job;
  v1::Report& report = *job.mutable_report();
  report.set_cost(cost);
  report.set_lower_bound(bound);
  report.set_center_domain(domain);
  report.set_power(power);
  return Summary(job);
}

TEST(Summary, NeverUnderstatesTheGap) {
  EXPECT_THAT(Certified(1003.1, 1000, v1::CENTER_DOMAIN_POINTS),
              HasSubstr("less than 1,000, so this one is at most 1.004 times the best"));
  EXPECT_THAT(Certified(4194000, 2219350.9, v1::CENTER_DOMAIN_POINTS),
              HasSubstr("less than 2,219,350, so this one is at most 1.89 times the best"));
  EXPECT_THAT(Certified(1 + 1e-9, 1, v1::CENTER_DOMAIN_POINTS), HasSubstr("at most 1.0001 times"));
  EXPECT_THAT(Certified(0, 0, v1::CENTER_DOMAIN_POINTS), HasSubstr("this one is the best"));
  EXPECT_THAT(Certified(1, 0, v1::CENTER_DOMAIN_POINTS), HasSubstr("proves nothing"));
}

TEST(Summary, SaysWhyTheBoundForFreeCentersIsWeak) {
  EXPECT_THAT(Certified(21, 10, v1::CENTER_DOMAIN_FREE, 2), HasSubstr("divided by 2,"));
  EXPECT_THAT(Certified(90, 10, v1::CENTER_DOMAIN_FREE, 3), HasSubstr("divided by 8,"));
  EXPECT_THAT(Certified(21, 10, v1::CENTER_DOMAIN_POINTS), Not(HasSubstr("divided")));
}

TEST(Summary, SaysHowManyCentersThePapersRoundingChose) {
  v1::Job job;
  v1::PaperReport& paper = *job.mutable_report()->mutable_paper();
  paper.set_cost(5);
  paper.set_centers(50);
  paper.set_rounded_centers(3);
  EXPECT_THAT(Summary(job), HasSubstr("50 centers at a cost of 5; its rounding chose 3\n"));
}

TEST(Summary, NeverOverstatesHowManyLabelsAreTheNearest) {
  v1::Job job;
  job.mutable_report()->set_label_agreement(0.99999);
  EXPECT_THAT(Summary(job), HasSubstr("99.9% of a sample"));
  job.mutable_report()->set_label_agreement(1);
  EXPECT_THAT(Summary(job), Not(HasSubstr("of a sample")));
}

TEST(Summary, ListsTheHeaviestOfManySites) {
  v1::Job job;
  job.mutable_report()->set_metric(v1::METRIC_PRECOMPUTED);
  Clusters clusters;
  for (int i = 0; i < 100; ++i) {
    clusters.sizes.push_back(1);
    clusters.loads.push_back(100 * i);
    clusters.names.push_back("site" + std::to_string(i));
  }
  const std::string summary = Summary(job, {}, clusters);
  EXPECT_THAT(summary, HasSubstr("load\n       99  site99       1  9,900\n"));
  EXPECT_THAT(summary, HasSubstr("site90       1  9,000\n  and 90 more"));
}

TEST(Text, WritesFiguresInFullWhereTheyFit) {
  EXPECT_EQ(Figure(1667840155.2), "1,667,840,155");
  EXPECT_EQ(Figure(1200.5), "1,200.5");
  EXPECT_EQ(Figure(1000), "1,000");
  EXPECT_EQ(Figure(999.99996, 4), "1,000");
  EXPECT_EQ(Figure(999.99996, 4, Rounding::kDown), "999.9");
  EXPECT_EQ(Figure(0.031259, 4, Rounding::kDown), "0.03125");
  EXPECT_EQ(Figure(4.2e18), "4.2e+18");
  EXPECT_EQ(Figure(0), "0");
}

TEST(Text, GroupsDigits) {
  EXPECT_EQ(Grouped(999), "999");
  EXPECT_EQ(Grouped(1'120'000), "1,120,000");
  EXPECT_EQ(Grouped(-100'000), "-100,000");
}

TEST(Text, AlignsCharactersAndDropsWhatATerminalWouldObey) {
  EXPECT_EQ(Aligned({{"größe", "a\033[2J\nb"}, {"x", "y"}}), "größe  a [2J b\nx      y\n");
}

}  // namespace
}  // namespace shardmeans::cli
