// Numbers and tables as people read them.
#ifndef SHARDMEANS_CLIENT_CLI_TEXT_H_
#define SHARDMEANS_CLIENT_CLI_TEXT_H_

#include <cstdint>
#include <string>
#include <vector>

namespace shardmeans::cli {

// "1,120,000".
std::string Grouped(int64_t number);
enum class Rounding { kNearest, kDown };
// To so many digits, but with all those before the point: "2,219,350", "0.0312", "4.2e+18".
std::string Figure(double value, int digits = 7, Rounding rounding = Rounding::kNearest);
// "1 worker", "2 workers".
std::string Counted(int64_t number, const char* noun);
// "0.42 s", "3 min 05 s".
std::string Elapsed(double seconds);

// `text` without the control characters that a terminal would obey.
std::string Printable(std::string text);

// One line for each row, with the cells made printable and aligned.
using TextTable = std::vector<std::vector<std::string>>;
std::string Aligned(const TextTable& rows, const char* indent = "");

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_TEXT_H_
