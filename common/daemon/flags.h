// A daemon's command line. Each flag --some-name can also be set as SHARDMEANS_SOME_NAME.
#ifndef SHARDMEANS_COMMON_DAEMON_FLAGS_H_
#define SHARDMEANS_COMMON_DAEMON_FLAGS_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/time/time.h"

namespace shardmeans {

// The release that this program is, such as "1.2.0".
std::string DaemonVersion();

// What a variable holds when it is added is its flag's default.
class Flags {
 public:
  Flags(std::string program, std::string description);

  void AddText(const std::string& name, const std::string& kind, std::string& value,
               const std::string& help);
  void AddChoice(const std::string& name, const std::vector<std::string>& choices,
                 std::string& value, const std::string& help);
  void AddNumber(const std::string& name, int& value, int least, int most, const std::string& help);
  void AddSize(const std::string& name, int64_t& value, int64_t least, const std::string& help);
  // For a size whose default is not known beforehand.
  void AddSize(const std::string& name, std::optional<int64_t>& value, const std::string& help);
  void AddDuration(const std::string& name, absl::Duration& value, absl::Duration least,
                   const std::string& help);
  void AddSwitch(const std::string& name, bool& value, const std::string& help);

  // Sets the variables. If the program has nothing more to do (after --help, --version or a
  // mistake), prints why and returns its exit status.
  std::optional<int> Parse(int argc, char** argv) const;

 private:
  struct Flag {
    std::string name;
    std::string kind;  // Empty for a switch.
    std::string shown_default;
    std::string help;
    std::function<absl::Status(const std::string&)> set;
  };

  std::string program_;
  std::string description_;
  std::vector<Flag> flags_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_DAEMON_FLAGS_H_
