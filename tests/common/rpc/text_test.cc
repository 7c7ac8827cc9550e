#include "common/rpc/text.h"

#include <gtest/gtest.h>

namespace shardmeans {
namespace {

TEST(Text, OnlyBytesOutsideUtf8AreReplaced) {
  EXPECT_EQ(ValidUtf8("né 点"), "né 点");
  EXPECT_EQ(ValidUtf8("caf\xe9 \xe7\x82"), "caf? ??");
}

TEST(Text, JsonStaysOneStringOnOneLine) {
  EXPECT_EQ(QuoteJson("a\"b\\c\nd\xff"), R"("a\"b\\c\u000ad?")");
}

}  // namespace
}  // namespace shardmeans
