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
