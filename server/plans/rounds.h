// Typed rounds, and the account of them that goes into the report.
#ifndef SHARDMEANS_SERVER_PLANS_ROUNDS_H_
#define SHARDMEANS_SERVER_PLANS_ROUNDS_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "common/status.h"
#include "server/plans/job.h"

namespace shardmeans {

namespace cluster::v1 {}
namespace wire = cluster::v1;

class Rounds {
 public:
  template <typename Request>
  using Replies = absl::StatusOr<std::vector<typename Request::Reply>>;

  Rounds(Cluster& cluster, JobObserver& observer, v1::Report& report,
         Checkpoints* checkpoints = nullptr)
      : cluster_(cluster), observer_(observer), report_(report), checkpoints_(checkpoints) {}

  int workers() const { return cluster_.workers(); }
  int64_t budget_bytes() const { return cluster_.budget_bytes(); }
  int64_t scratch_bytes() const { return cluster_.scratch_bytes(); }
  v1::Report& report() { return report_; }

  // Later rounds count toward this phase. A phase that is entered again is continued. `activity`
  // says what it does, for people.
  void EnterPhase(const std::string& name, const std::string& activity);
  void SetPhaseCost(double cost);
  void SetEstimate(double estimate);
  // Adds a sentence for the user to the report, unless it is there already.
  void Warn(const std::string& sentence);
  // Notes that k centers exist; only the first call counts.
  void EndSeeding();

  Checkpoints* checkpoints() { return checkpoints_; }  // May be null.
  // Calls `save`, whose rounds the report leaves out: when they happen depends on the clock.
  absl::Status SaveAside(absl::FunctionRef<absl::Status()> save);
  // Takes over what the `earlier` report, saved with a checkpoint, had found, and its rounds.
  void Inherit(const v1::Report& earlier);

  // One round in which every worker gets `request`. Replies are in the order of the workers.
  template <typename Request>
  Replies<Request> Run(const Request& request) {
    return Parse<Request>(ForAll(ToCommand(request)));
  }

  // One round in which worker i gets requests[i].
  template <typename Request>
  Replies<Request> RunEach(const std::vector<Request>& requests) {
    std::vector<Command> commands;
    commands.reserve(requests.size());
    for (const Request& request : requests) commands.push_back(ToCommand(request));
    return Parse<Request>(commands);
  }

 private:
  v1::Phase& PhaseNamed(const std::string& name);  // Added to the report if need be.
  static Command ToCommand(const google::protobuf::MessageLite& request);
  std::vector<Command> ForAll(const Command& command) const;
  absl::StatusOr<std::vector<Answer>> Execute(const std::vector<Command>& commands);

  template <typename Request>
  Replies<Request> Parse(const std::vector<Command>& commands) {
    ASSIGN_OR_RETURN(const std::vector<Answer> answers, Execute(commands));
    std::vector<typename Request::Reply> replies(answers.size());
    for (size_t i = 0; i < answers.size(); ++i) {
      if (!replies[i].ParseFromString(answers[i].reply)) {
        return absl::InternalError("a worker's reply is malformed");
      }
    }
    return replies;
  }

  Cluster& cluster_;
  JobObserver& observer_;
  v1::Report& report_;
  Checkpoints* checkpoints_;
  v1::Phase* phase_ = nullptr;
  bool aside_ = false;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_PLANS_ROUNDS_H_
