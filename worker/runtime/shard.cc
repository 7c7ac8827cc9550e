#include "worker/runtime/shard.h"

#include <algorithm>
#include <new>
#include <utility>

#include "absl/strings/str_cat.h"
#include "worker/runtime/exchange.h"

namespace shardmeans {

const Steps::Handler* Steps::Find(const std::string& name) const {
  const auto found = handlers_.find(name);
  return found == handlers_.end() ? nullptr : &found->second;
}

Shard::Shard(const ShardOptions& options, const Steps& steps, Links& links)
    : options_(options),
      steps_(steps),
      links_(links),
      budget_(options.budget_bytes, options.worker_budget),
      inbox_(options.workers, budget_, options.pacer),
      pool_(options.pacer == nullptr ? options.threads : 1),
      threads_(1),
      wave_bytes_(options.budget_bytes / 16) {}

void Shard::SetLimits(int64_t wave_bytes, int thread_limit) {
  wave_bytes_ = wave_bytes;
  threads_ = std::clamp(thread_limit, 1, options_.threads);
}

void Shard::ThrowMissing(std::type_index type) {
  throw RoundAborted(absl::InternalError(
      absl::StrCat("a step needs state that no earlier step has left: ", type.name())));
}

void Shard::ParallelFor(int64_t count, absl::FunctionRef<void(int64_t)> task) const {
  const auto counted = [&](int64_t index) {
    const Budget::Scope scope(&budget_);
    CheckAborted();
    task(index);
  };
  if (options_.pacer != nullptr) return options_.pacer->For(count, threads_, counted);
  pool_.For(count, threads_, counted);
}

std::string Shard::GatherRequest(const Command& command) {
  // Followed by its bytes. With the heads it fits 1 KiB, the least packet that plans allow for.
  constexpr int64_t kRecordBytes = kKiB - 64;
  struct Head {
    int64_t offset;
    int64_t size;
  };
  std::string request(command.spread_bytes, '\0');
  Exchange exchange(*this, [&](int /*from*/, RecordReader& records) {
    const auto head = records.Read<Head>();
    request.replace(head.offset, head.size, records.Skip(head.size), head.size);
  });
  const std::string_view piece = *command.request;
  for (int64_t done = 0; done < std::ssize(piece); done += kRecordBytes) {
    const std::string_view bytes = piece.substr(done, kRecordBytes);
    for (int i = 1; i <= workers(); ++i) {
      exchange.Send((rank() + i) % workers(), Head{command.offset + done, std::ssize(bytes)},
                    bytes);
    }
  }
  exchange.Finish();
  // Rounds counts the request as received, and it is no slice of the step.
  answer_.received_bytes = answer_.waves = 0;
  return request;
}

Answer Shard::Execute(const Command& command) {
  const Budget::Scope scope(&budget_);
  answer_ = Answer();
  try {
    CheckAborted();
    const bool spread = command.spread_bytes > 0;
    const std::string gathered = spread ? GatherRequest(command) : "";
    const Steps::Handler* step = steps_.Find(command.step);
    answer_.status = step == nullptr
                         ? absl::UnimplementedError(absl::StrCat(
                               "this worker has no step ", command.step,
                               "; run the same version on the coordinator and the workers"))
                         : (*step)(*this, spread ? gathered : *command.request, answer_.reply);
  } catch (const RoundAborted& aborted) {
    answer_.status = aborted.status();
  } catch (const BudgetExceeded& exceeded) {
    answer_.status = absl::ResourceExhaustedError(
        absl::StrCat(exceeded.what(), " in ", command.step, "; give the workers more memory"));
  } catch (const std::bad_alloc&) {
    answer_.status = absl::ResourceExhaustedError(
        "a worker's machine has less memory than its budget; lower --memory");
  } catch (const std::exception& error) {
    answer_.status = absl::InternalError(absl::StrCat(command.step, ": ", error.what()));
  }
  answer_.waves = std::max<int64_t>(answer_.waves - 1, 0);
  answer_.peak_bytes = budget_.peak();
  return std::move(answer_);
}

}  // namespace shardmeans
