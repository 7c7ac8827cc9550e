#include "common/rpc/units.h"

#include <gtest/gtest.h>

#include "common/memory.h"

namespace shardmeans {
namespace {

TEST(Units, SizesAreBinaryUnlessTheyEndInAPlainB) {
  EXPECT_EQ(ParseSize("123").value(), 123);
  EXPECT_EQ(ParseSize("256MiB").value(), 256 * kMiB);
  EXPECT_EQ(ParseSize("256Mi").value(), 256 * kMiB);
  EXPECT_EQ(ParseSize("2g").value(), 2 * kGiB);
  EXPECT_EQ(ParseSize("1.5 GiB").value(), 1536 * kMiB);
  EXPECT_EQ(ParseSize("2GB").value(), 2'000'000'000);
}

TEST(Units, WhatIsNoSizeIsRefused) {
  for (const char* text : {"", "MiB", "-1", "1.2.3", "1 lot", "1MiBs", "9999999T"}) {
    EXPECT_TRUE(absl::IsInvalidArgument(ParseSize(text).status())) << text;
  }
}

TEST(Units, DurationsTakeDaysAndPlainSeconds) {
  EXPECT_EQ(ParseTimeSpan("500ms").value(), absl::Milliseconds(500));
  EXPECT_EQ(ParseTimeSpan("1h30m").value(), absl::Minutes(90));
  EXPECT_EQ(ParseTimeSpan("7d").value(), absl::Hours(168));
  EXPECT_EQ(ParseTimeSpan("2.5").value(), absl::Milliseconds(2500));
}

TEST(Units, WhatIsNoDurationIsRefused) {
  for (const char* text : {"", "d", "-1s", "soon", "inf", "nan", "1e9d"}) {
    EXPECT_TRUE(absl::IsInvalidArgument(ParseTimeSpan(text).status())) << text;
  }
}

}  // namespace
}  // namespace shardmeans
