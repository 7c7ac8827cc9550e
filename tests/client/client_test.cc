// The client against a coordinator whose calls break at the worst moment.
#include "shardmeans/client.h"

#include <gmock/gmock.h>
#include <grpcpp/grpcpp.h>
#include <gtest/gtest.h>

#include <atomic>
#include <mutex>
#include <string>
#include <vector>

#include "shardmeans/v1/service.grpc.pb.h"

namespace shardmeans {
namespace {

using ::testing::ElementsAre;

grpc::Status Broken() { return {grpc::StatusCode::UNAVAILABLE, "going down"}; }

// Lists three workers, one on a page.
class PagedWorkers : public v1::WorkerService::Service {
  grpc::Status ListWorkers(grpc::ServerContext*, const v1::ListWorkersRequest* request,
                           v1::ListWorkersResponse* page) override {
    const std::string name = request->page_token() + "w";
    page->add_workers()->set_name(name);
    if (name.size() < 3) page->set_next_page_token(name);
    return grpc::Status::OK;
  }
};

// Loses the answer to every other submission, and never answers for a job.
class ForgetfulJobs : public v1::JobService::Service {
 public:
  std::vector<std::string> request_ids() {
    const std::lock_guard lock(mutex_);
    return request_ids_;
  }

 private:
  grpc::Status SubmitJob(grpc::ServerContext*, const v1::SubmitJobRequest* request,
                         v1::Job*) override {
    const std::lock_guard lock(mutex_);
    request_ids_.push_back(request->request_id());
    return request_ids_.size() % 2 == 1 ? Broken() : grpc::Status::OK;
  }
  grpc::Status GetJob(grpc::ServerContext*, const v1::GetJobRequest*, v1::Job*) override {
    return Broken();
  }

  std::mutex mutex_;
  std::vector<std::string> request_ids_;
};

// Has the five rows (0, 1), (2, 3), ..., and breaks after every two.
class BreakingResults : public v1::ResultService::Service {
  grpc::Status ReadResult(grpc::ServerContext*, const v1::ReadResultRequest* request,
                          grpc::ServerWriter<v1::ReadResultResponse>* stream) override {
    v1::ReadResultResponse chunk;
    chunk.mutable_result()->set_rows(5);
    chunk.mutable_result()->set_columns(2);
    chunk.mutable_result()->set_value_type(v1::VALUE_TYPE_FLOAT32);
    for (int64_t row = request->first_row(); row < 5; ++row) {
      if (row == request->first_row() + 2) return Broken();
      const float values[] = {2.0f * row, 2.0f * row + 1};
      chunk.set_first_row(row);
      chunk.set_data(values, sizeof(values));
      stream->Write(chunk);
    }
    return grpc::Status::OK;
  }
};

// Ends every other upload as a server that stops in order does, and counts the bytes of the rest.
class StoppingDatasets : public v1::DatasetService::Service {
  grpc::Status UploadDataset(grpc::ServerContext*,
                             grpc::ServerReader<v1::UploadDatasetRequest>* stream,
                             v1::Dataset* stored) override {
    if (++calls_ % 2 == 1) return grpc::Status::CANCELLED;
    for (v1::UploadDatasetRequest message; stream->Read(&message);) {
      stored->set_size_bytes(stored->size_bytes() + std::ssize(message.data()));
    }
    return grpc::Status::OK;
  }

  std::atomic<int> calls_ = 0;
};

class ClientTest : public testing::Test {
 protected:
  ClientTest() {
    int port = 0;
    server_ = grpc::ServerBuilder()
                  .AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port)
                  .RegisterService(&workers_)
                  .RegisterService(&datasets_)
                  .RegisterService(&jobs_)
                  .RegisterService(&results_)
                  .BuildAndStart();
    options_ = {.server = "127.0.0.1:" + std::to_string(port),
                .on_disconnect = [this](const absl::Status&) { ++disconnects_; }};
  }

  Client Connected() { return Client::Connect(options_).value(); }

  PagedWorkers workers_;
  StoppingDatasets datasets_;
  ForgetfulJobs jobs_;
  BreakingResults results_;
  std::unique_ptr<grpc::Server> server_;
  ClientOptions options_;
  int disconnects_ = 0;
};

TEST_F(ClientTest, ListsEveryPage) {
  const std::vector<v1::Worker> workers = Connected().ListWorkers().value();
  ASSERT_EQ(workers.size(), 3);
  EXPECT_EQ(workers[2].name(), "www");
}

TEST_F(ClientTest, RepeatsASubmissionUnderItsRequestId) {
  const Client client = Connected();
  ASSERT_TRUE(client.SubmitJob({}).ok());
  ASSERT_TRUE(client.SubmitJob({}).ok());
  const std::vector<std::string> ids = jobs_.request_ids();
  ASSERT_EQ(ids.size(), 4);
  EXPECT_EQ(ids[0], ids[1]);
  EXPECT_NE(ids[1], ids[2]);
}

TEST_F(ClientTest, RepeatsAnUploadThatAStoppingServerCancelled) {
  const Client client = Connected();
  EXPECT_EQ(client.UploadDataset(std::vector<float>(6), 2).value().size_bytes(), 24);
  EXPECT_EQ(disconnects_, 1);
  EXPECT_TRUE(absl::IsUnavailable(client.StartUpload({})->Finish().status()));
}

TEST_F(ClientTest, ResumesABrokenReadAtTheNextRow) {
  EXPECT_THAT(Connected().ReadValues<double>("jobs/a", v1::Result::CENTERS).value(),
              ElementsAre(0, 1, 2, 3, 4, 5, 6, 7, 8, 9));
  EXPECT_EQ(disconnects_, 2);
}

TEST_F(ClientTest, RefusesToReadFloatsAsIntegers) {
  EXPECT_TRUE(absl::IsInvalidArgument(
      Connected().ReadValues<int32_t>("jobs/a", v1::Result::CENTERS).status()));
}

TEST_F(ClientTest, ACallbacksErrorEndsTheCall) {
  int calls = 0;
  const absl::Status status =
      Connected().ReadResult("jobs/a", v1::Result::CENTERS, [&](const v1::ReadResultResponse&) {
        ++calls;
        return absl::UnavailableError("mine");
      });
  EXPECT_EQ(status, absl::UnavailableError("mine"));
  EXPECT_EQ(calls, 1);
}

TEST_F(ClientTest, GivesUpAfterTheReconnectTimeout) {
  const Client client = Connected().WithReconnectTimeout(absl::Milliseconds(50));
  EXPECT_TRUE(absl::IsUnavailable(client.GetJob("jobs/a").status()));
  EXPECT_EQ(disconnects_, 1);
}

TEST_F(ClientTest, DoesNotRepeatARefusedCall) {
  EXPECT_TRUE(absl::IsUnimplemented(Connected().DeleteJob("jobs/a")));
  EXPECT_EQ(disconnects_, 0);
}

}  // namespace
}  // namespace shardmeans
