#include "common/daemon/address.h"

#include <gtest/gtest.h>

namespace shardmeans {
namespace {

TEST(Address, IsWrittenAsItWasRead) {
  for (const char* text : {"127.0.0.1:7411", "[::1]:0", "name:65535", "unix:/run/a:b"}) {
    EXPECT_EQ(Address::Parse(text).value().ToString(), text);
  }
}

TEST(Address, NeedsAPortAndBracketsAroundIpv6) {
  for (const char* text : {"", "7411", "name", "name:", "name:65536", "name:-1", "::1:80"}) {
    EXPECT_TRUE(absl::IsInvalidArgument(Address::Parse(text).status())) << text;
  }
}

TEST(Address, AHostAloneGetsTheDefaultPort) {
  const auto parsed = [](const char* text) { return Address::Parse(text, 9).value().ToString(); };
  EXPECT_EQ(parsed("name"), "name:9");
  EXPECT_EQ(parsed("name:1"), "name:1");
  EXPECT_EQ(parsed("::1"), "[::1]:9");
  EXPECT_EQ(parsed("fd00:10:244::7411"), "[fd00:10:244::7411]:9");
  EXPECT_EQ(parsed("[::1]"), "[::1]:9");
  EXPECT_EQ(parsed("[::1]:1"), "[::1]:1");
  EXPECT_FALSE(Address::Parse("name:1:2", 9).ok());
}

TEST(Address, OnlyLoopbackAndSocketFilesArePrivate) {
  for (const char* text : {"127.0.0.1:1", "127.9.9.9:1", "[::1]:1", "localhost:1", "unix:a"}) {
    EXPECT_TRUE(IsLoopback(Address::Parse(text).value())) << text;
  }
  for (const char* text : {":1", "0.0.0.0:1", "[::]:1", "192.0.2.127:1"}) {
    EXPECT_FALSE(IsLoopback(Address::Parse(text).value())) << text;
  }
}

}  // namespace
}  // namespace shardmeans
