// A worker's part in checking that a matrix is a metric (server/plans/paper/metric_check.h).
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "common/random.h"
#include "worker/runtime/exchange.h"
#include "worker/steps/input.h"
#include "worker/steps/paper/distances.h"
#include "worker/steps/paper/steps.h"
#include "worker/steps/paper/wire.h"

namespace shardmeans::paper {
namespace {

// A distance may exceed its mirror image or a detour by one part in 100,000, which allows for
// float32 and for text with six digits. The proofs' constants have far more slack.
constexpr double kWithoutSlack = 1 - 1e-5;

std::string EntryText(double entry) { return absl::StrFormat("%.7g", entry); }

// What is wrong with a row by itself, or nothing.
std::string EntryFault(int64_t row, std::span<const double> entries,
                       std::span<const int64_t> columns) {
  for (size_t j = 0; j < entries.size(); ++j) {
    if (!std::isfinite(entries[j])) {
      return absl::StrCat(NameRow(row), " has no finite distance in column ", columns[j] + 1);
    }
    if (columns[j] == row && entries[j] != 0) {
      return absl::StrCat(NameRow(row), " is ", EntryText(entries[j]), " from itself, in column ",
                          row + 1, ", and not 0 (the columns must be in the order of the rows)");
    }
  }
  return "";
}

// A site's *skew* is a sum over its row less the same sum over its column, of about the logarithm
// of each entry times a random factor for the other site. It is 0 in a symmetric matrix, and small
// where only rounding differs. Sums wrap around, so their order does not matter.
void AddSkews(int64_t site, std::span<const double> entries, Vec<uint64_t>& skews) {
  constexpr int kDroppedBits = 24;
  const auto factor = [](uint64_t of) { return Mix(of + 1) >> 44 | uint64_t{1} << 20; };
  skews.resize(entries.size());
  for (size_t j = 0; j < entries.size(); ++j) {
    const uint64_t logarithm = std::bit_cast<uint64_t>(entries[j]) >> kDroppedBits;
    skews[site] += factor(j) * logarithm;
    skews[j] -= factor(site) * logarithm;
  }
}

// Adds up all workers' parts of the skews of this worker's sites.
Vec<uint64_t> GatherSkews(Shard& shard, const Sites& all, const Vec<Vec<uint64_t>>& parts) {
  struct Share {
    int64_t id;
    uint64_t skew;
  };
  const Sites& own = shard.Get<Sites>();
  const int64_t rows = shard.Get<Input>().rows();
  Vec<uint64_t> skews(own.size());
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto share = records.Read<Share>();
    skews[own.IndexOf(share.id)] += share.skew;
  });
  for (int64_t site = 0; site < all.size(); ++site) {
    Share share = {all.ids[site], 0};
    for (const Vec<uint64_t>& part : parts) share.skew += part.empty() ? 0 : part[site];
    if (share.skew != 0) exchange.Send(OwnerOfRow(share.id, rows, shard.workers()), share);
  }
  exchange.Finish();
  return skews;
}

absl::Status CheckEntries(Shard& shard, const Step::CheckEntries&,
                          Step::CheckEntries::Reply& reply) {
  const Sites all = MakeSitesOfRows(shard).sites;
  const Sites& own = shard.Get<Sites>();
  Vec<std::string> faults(shard.threads());
  Vec<Vec<uint64_t>> parts(shard.threads());
  const auto check = [&](int part, int64_t site, std::span<const double> entries) {
    if (faults[part].empty()) faults[part] = EntryFault(own.ids[site], entries, all.ids);
    AddSkews(all.IndexOf(own.ids[site]), entries, parts[part]);
  };
  ForEachEntries(shard, own.ids, all.ids, check);
  for (const std::string& fault : faults) {
    if (reply.fault().empty()) reply.set_fault(fault);
  }
  const Vec<uint64_t> skews = GatherSkews(shard, all, parts);
  for (int64_t site = 0; site < own.size(); ++site) {
    const uint64_t skew = std::min(skews[site], -skews[site]);
    if (skew <= reply.skew()) continue;
    reply.set_skew(skew);
    reply.set_most_skewed(own.ids[site]);
  }
  return absl::OkStatus();
}

// Some rows of the matrix, which every worker reads and holds against its own.
class Pivots {
 public:
  Pivots(Shard& shard, std::span<const int64_t> rows, const Sites& all)
      : rows_(rows), all_(all), entries_(rows.size() * all.size()) {
    ForEachEntries(shard, rows, all.ids, [&](int, int64_t i, std::span<const double> entries) {
      std::ranges::copy(entries, entries_.begin() + i * all.size());
    });
  }

  // These two take a site's place among all and its entries, and say what is wrong or nothing.
  std::string MirrorFault(int64_t site, std::span<const double> entries) const {
    for (size_t i = 0; i < rows_.size(); ++i) {
      const double there = entries[all_.IndexOf(rows_[i])];
      const double back = EntriesOf(i)[site];
      if (std::max(there, back) * kWithoutSlack <= std::min(there, back)) continue;
      return absl::StrCat("it is not symmetric: ", NameRow(all_.ids[site]), " is ",
                          EntryText(there), " from ", NameRow(rows_[i]), ", which is ",
                          EntryText(back), " from it");
    }
    return "";
  }

  // Of the triangles of the site, a pivot and a later site.
  std::string TriangleFault(int64_t site, std::span<const double> entries) const {
    for (size_t i = 0; i < rows_.size(); ++i) {
      const std::span<const double> pivot = EntriesOf(i);
      for (size_t j = site + 1; j < entries.size(); ++j) {
        const double longer = std::max(pivot[site], pivot[j]);
        const double shorter = std::min(pivot[site], pivot[j]);
        if (entries[j] * kWithoutSlack > longer + shorter ||
            longer * kWithoutSlack > shorter + entries[j]) [[unlikely]] {
          return Detour({Corner{entries[j], rows_[i]}, Corner{pivot[j], all_.ids[site]},
                         Corner{pivot[site], all_.ids[j]}});
        }
      }
    }
    return "";
  }

 private:
  struct Corner {
    double opposite_side;
    int64_t row;
  };

  static std::string Detour(std::array<Corner, 3> corners) {
    std::ranges::iter_swap(corners.begin(),
                           std::ranges::max_element(corners, {}, &Corner::opposite_side));
    if (corners[1].row > corners[2].row) std::swap(corners[1], corners[2]);
    const auto& [via, from, to] = corners;
    return absl::StrCat("it breaks the triangle inequality: ", NameRow(from.row), " is ",
                        EntryText(via.opposite_side), " from ", NameRow(to.row), ", and only ",
                        EntryText(to.opposite_side), " + ", EntryText(from.opposite_side),
                        " by way of ", NameRow(via.row));
  }

  std::span<const double> EntriesOf(size_t pivot) const {
    return std::span(entries_).subspan(pivot * all_.size(), all_.size());
  }

  const std::span<const int64_t> rows_;
  const Sites& all_;
  Vec<double> entries_;
};

// Puts the first fault that these pivots show in the reply, where a lack of symmetry comes before
// any triangle. Returns whether there is one.
bool FindFault(Shard& shard, const Sites& all, std::span<const int64_t> rows,
               Step::CheckPivots::Reply& reply) {
  const Sites& own = shard.Get<Sites>();
  const Pivots pivots(shard, rows, all);
  Vec<std::string> mirrors(shard.threads());
  Vec<std::string> triangles(shard.threads());
  const auto check = [&](int part, int64_t i, std::span<const double> entries) {
    const int64_t site = all.IndexOf(own.ids[i]);
    if (mirrors[part].empty()) mirrors[part] = pivots.MirrorFault(site, entries);
    if (triangles[part].empty()) triangles[part] = pivots.TriangleFault(site, entries);
  };
  ForEachEntries(shard, own.ids, all.ids, check);
  for (const Vec<std::string>* faults : {&mirrors, &triangles}) {
    for (const std::string& fault : *faults) {
      if (fault.empty()) continue;
      reply.set_fault(fault);
      return true;
    }
    reply.set_checks_passed(reply.checks_passed() + 1);
  }
  return false;
}

absl::Status CheckPivots(Shard& shard, const Step::CheckPivots& request,
                         Step::CheckPivots::Reply& reply) {
  const Sites all = CopyAllSites(shard, {}, {}).sites;
  if (request.has_suspect()) {
    const int64_t suspect = request.suspect();
    if (FindFault(shard, all, {&suspect, 1}, reply)) return absl::OkStatus();
  }
  for (int64_t first = 0; first < request.pivots(); first += request.pivots_per_pass()) {
    Vec<int64_t> rows(std::min(request.pivots_per_pass(), request.pivots() - first));
    for (int64_t i = 0; i < std::ssize(rows); ++i) {
      rows[i] = all.ids[(first + i) * all.size() / request.pivots()];
    }
    if (FindFault(shard, all, rows, reply)) break;
  }
  return absl::OkStatus();
}

}  // namespace

void AddMetricCheckSteps(Steps& steps) {
  steps.Add(CheckEntries);
  steps.Add(CheckPivots);
}

}  // namespace shardmeans::paper
