#include "worker/link/mailboxes.h"

#include <gtest/gtest.h>

namespace shardmeans {
namespace {

class UnusedLinks : public Links {
  absl::Status Send(int /*peer*/, Packet /*packet*/) override { return Unused(); }
  absl::StatusOr<const RowSource*> Open(InputKind /*kind*/) override { return Unused(); }
  absl::Status Write(OutputKind /*kind*/, int64_t /*offset*/, std::string_view /*bytes*/) override {
    return Unused();
  }
  absl::StatusOr<std::unique_ptr<ScratchFile>> OpenScratch() override { return Unused(); }
  absl::Status ReadCheckpoint(int64_t /*offset*/, std::span<char> /*bytes*/) override {
    return Unused();
  }
  static absl::Status Unused() { return absl::UnimplementedError("no step runs here"); }
};

// A worker whose attempt of epoch 1 has ended, and that has rank 1 in epoch 2. A packet that waits
// in a shard shows in its budget.
class MailboxesTest : public testing::Test {
 protected:
  MailboxesTest() {
    mailboxes_.Open(1, old_);
    mailboxes_.Close(1);
    mailboxes_.Open(2, current_);
  }

  Steps steps_;
  UnusedLinks links_;
  Shard old_{{.rank = 1, .workers = 2, .budget_bytes = kMiB}, steps_, links_};
  Shard current_{{.rank = 1, .workers = 2, .budget_bytes = kMiB}, steps_, links_};
  Mailboxes mailboxes_;
};

TEST_F(MailboxesTest, APacketOfAnotherEpochReachesNoShard) {
  EXPECT_FALSE(mailboxes_.Deliver(1, 0, Packet("late")));
  EXPECT_FALSE(mailboxes_.Deliver(3, 0, Packet("early")));
  EXPECT_EQ(old_.budget().used() + current_.budget().used(), 0);
  EXPECT_TRUE(mailboxes_.Deliver(2, 0, Packet("timely")));
  EXPECT_GT(current_.budget().used(), 0);
}

TEST_F(MailboxesTest, AStreamNeedsTheRightEpochAndRank) {
  EXPECT_FALSE(mailboxes_.Accepts(1, 1));
  EXPECT_FALSE(mailboxes_.Accepts(2, 0));
  EXPECT_TRUE(mailboxes_.Accepts(2, 1));
}

TEST_F(MailboxesTest, ABreakInAnOldEpochSparesTheCurrentOne) {
  mailboxes_.Abort(1, absl::UnavailableError("old"));
  EXPECT_NO_THROW(current_.CheckAborted());
  mailboxes_.Abort(2, absl::UnavailableError("current"));
  EXPECT_THROW(current_.CheckAborted(), RoundAborted);
}

}  // namespace
}  // namespace shardmeans
