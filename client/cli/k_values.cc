#include "client/cli/k_values.h"

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"

namespace shardmeans::cli {
namespace {

// Only keeps a slip of the finger from filling the memory; the server has the real limit.
constexpr int64_t kLongestKList = 100'000;

}  // namespace

absl::StatusOr<std::vector<int64_t>> ParseKValues(const std::string& text) {
  const auto refusal = [](absl::string_view item, absl::string_view why) {
    return absl::InvalidArgumentError(absl::StrCat("\"", item, "\" ", why));
  };
  std::vector<int64_t> values;
  for (const absl::string_view item : absl::StrSplit(text, ',')) {
    const std::string plain = absl::StrReplaceAll(item, {{"..", ":"}, {"-", ":"}});
    std::vector<int64_t> numbers;
    for (const absl::string_view part : absl::StrSplit(plain, absl::MaxSplits(':', 2))) {
      if (!absl::SimpleAtoi(part, &numbers.emplace_back()) || numbers.back() < 1) {
        return refusal(item, "is neither a k of at least 1 nor a range such as 2-10 or 10-100:5");
      }
    }
    const int64_t first = numbers[0];
    const int64_t last = numbers.size() > 1 ? numbers[1] : first;
    const int64_t step = numbers.size() > 2 ? numbers[2] : 1;
    if (last < first) return refusal(item, "ends before it begins");
    const int64_t count = (last - first) / step + 1;
    if (count > kLongestKList - std::ssize(values)) {
      return refusal(item, "makes too many values of k; give it a step, as in 1000-1000000:1000");
    }
    for (int64_t i = 0; i < count; ++i) values.push_back(first + i * step);
  }
  return values;
}

}  // namespace shardmeans::cli
