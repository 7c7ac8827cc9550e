#include "server/plans/sites/sizing.h"

#include <algorithm>
#include <cmath>
#include <string>

#include "absl/strings/str_cat.h"
#include "common/site_layout.h"
#include "server/plans/places.h"

namespace shardmeans::sites {
namespace {

constexpr Effort kFastEffort{.work = 1e8,
                             .least_steps = 30,
                             .most_steps = 80,
                             .least_turns = 0,
                             .most_turns = 2,
                             .most_epochs = 3,
                             .most_passes = 6,
                             .tolerance = 1e-4};
constexpr Effort kDefaultEffort{.work = 6e8,
                                .least_steps = 60,
                                .most_steps = 250,
                                .least_turns = 2,
                                .most_turns = 24,
                                .most_epochs = 8,
                                .most_passes = 24,
                                .tolerance = 1e-5};
constexpr Effort kBestEffort{.work = 6e9,
                             .least_steps = 200,
                             .most_steps = 600,
                             .least_turns = 12,
                             .most_turns = 200,
                             .most_epochs = 24,
                             .most_passes = 100,
                             .tolerance = 1e-6};

// The search's lists: how many entries it likes to keep, and how many it may before it settles for
// a part of the sites at a time, with lists that are at least so long.
constexpr double kEasyEntries = 1 << 24;
constexpr double kMostEntries = 1 << 25;
constexpr double kShortList = 64;
// At a price, the first pool has all sites if so many lists would cover them.
constexpr int64_t kListsToCoverAll = 4;

// The same for swaps among the points, which have a good start. Beyond the limits they are left
// out: on the entries, and on the multiply-adds for finding them. `best` allows so many times more.
constexpr double kEasySwapEntries = 1 << 21;
constexpr double kMostSwapEntries = 6e6;
constexpr double kMostSwapWork = 4e9;
constexpr int64_t kMostSwapPoints = 16384;
constexpr int kMoreAtBest = 4;

// The certificate's lists: how many entries it likes to keep, how many it may, and the most
// multiply-adds for finding them in more dimensions than a tree is good for.
constexpr double kEasyCertificateEntries = 1 << 26;
constexpr double kMostCertificateEntries = 1 << 29;
constexpr double kMostCertificateWork = 2e13;
constexpr int64_t kMostCertifiedPoints = 1 << 23;
constexpr int kTreeDimensions = 4;
constexpr int kLeastCertificateSteps = 200;

// A worker has room for so many pairs, and so many more for each site that it owns.
constexpr int64_t kLeastPairs = 1 << 14;
constexpr int kPairsPerSite = 4;

Sizing Outline(const JobSpec& spec, int64_t k) {
  const v1::Effort effort = spec.problem.effort();
  Sizing sizing{.effort = effort == v1::EFFORT_FAST   ? kFastEffort
                          : effort == v1::EFFORT_BEST ? kBestEffort
                                                      : kDefaultEffort,
                .points = spec.points.rows,
                .sites = SiteCount(spec)};
  if (HasMatrix(spec) && spec.candidates) {
    sizing.sites = std::min(sizing.sites, spec.candidates->rows + FixedCount(spec));
  }
  // A search opens up to twice k for a while.
  sizing.most_centers = k == 0 ? sizing.sites : std::min(sizing.sites, 2 * spec.problem.k() + 2);
  sizing.pool = sizing.longest = sizing.sites;
  if (spec.problem.sparse_sites() > 0) {
    sizing.longest = std::min<int64_t>(sizing.sites, spec.points.format.dimensions / 2 + 1);
  }
  return sizing;
}

double ShareOf(const Sizing& sizing, int64_t k) {
  return static_cast<double>(sizing.sites) / static_cast<double>(k);
}

// A list should reach a point's second center: it covers four centers' shares of the sites, and up
// to eight where that is cheap.
double SearchLength(const Sizing& sizing, int64_t k, double easy_entries) {
  const double share = ShareOf(sizing, k);
  return std::clamp(easy_entries / sizing.points, 4 * share + 16, 8 * share + 64);
}

// An offer ends with its list, so that too should cover several shares.
void AllowForCertificate(const JobSpec& spec, Sizing& sizing) {
  const double share = ShareOf(sizing, spec.problem.k());
  const double length =
      std::clamp(kEasyCertificateEntries / sizing.points, 3 * share + 32, 8 * share + 256);
  sizing.length = static_cast<int>(std::min<double>(length, sizing.longest));
  sizing.effort.least_steps = std::max(sizing.effort.least_steps, kLeastCertificateSteps);
  sizing.effort.most_steps = std::max(sizing.effort.most_steps, kLeastCertificateSteps);
}

}  // namespace

int64_t Sizing::PoolFor(int64_t k) const {
  return std::min(sites, length * k / std::min<int64_t>(k, kSharesInShortList));
}

double Sizing::PossiblePairs() const {
  return std::min(static_cast<double>(sites) * (most_centers + 1.0), entries() + points);
}

int64_t Sizing::MostPairs(int workers) const {
  const int64_t room = std::max(kLeastPairs + kPairsPerSite * sites / workers, most_centers + 1);
  return static_cast<int64_t>(std::min<double>(room, PossiblePairs()));
}

int64_t SiteCount(const JobSpec& spec) {
  if (!HasMatrix(spec)) return FixedCount(spec) + spec.candidates.value_or(spec.points).rows;
  const int64_t sparse = spec.problem.sparse_sites();
  return sparse > 0 ? sparse : spec.points.format.dimensions;
}

Sizing SizeJob(const JobSpec& spec, int64_t k) {
  Sizing sizing = Outline(spec, k);
  const auto longest = static_cast<double>(sizing.longest);
  const double affordable = std::max(kShortList, kEasyEntries / sizing.points);
  if (spec.problem.task() == v1::TASK_PREDICT || spec.problem.method() == v1::METHOD_PAPER) {
    sizing.searches = false;
    if (spec.problem.certify()) AllowForCertificate(spec, sizing);
  } else if (spec.problem.certify()) {
    AllowForCertificate(spec, sizing);
  } else if (k == 0) {
    sizing.length = static_cast<int>(std::min(affordable, longest));
    if (sizing.length * kListsToCoverAll < sizing.longest) sizing.pool = sizing.PoolFor(1);
  } else {
    const double wanted = std::min(SearchLength(sizing, k, kEasyEntries), longest);
    const bool whole = wanted <= affordable || wanted * sizing.points <= kMostEntries;
    sizing.length = static_cast<int>(whole ? wanted : affordable);
    if (!whole) sizing.pool = sizing.PoolFor(k);
  }
  return sizing;
}

Sizing SizeCertificate(const JobSpec& spec) {
  Sizing sizing = Outline(spec, spec.problem.k());
  sizing.searches = false;
  AllowForCertificate(spec, sizing);
  return sizing;
}

std::optional<Sizing> SizeSwaps(const JobSpec& spec) {
  const v1::Problem& problem = spec.problem;
  if (problem.center_domain() != v1::CENTER_DOMAIN_POINTS || problem.task() != v1::TASK_FIT ||
      problem.method() == v1::METHOD_PAPER || problem.effort() == v1::EFFORT_FAST ||
      problem.has_capacity() || problem.balance() || spec.centers || spec.fixed_centers) {
    return std::nullopt;
  }
  Sizing sizing = Outline(spec, problem.k());
  sizing.length = static_cast<int>(
      std::min<double>(SearchLength(sizing, problem.k(), kEasySwapEntries), sizing.longest));
  const int more = problem.effort() == v1::EFFORT_BEST ? kMoreAtBest : 1;
  const double work = std::pow(sizing.points, 2) * spec.points.format.dimensions;
  if (sizing.points > more * kMostSwapPoints || sizing.entries() > more * kMostSwapEntries ||
      work > more * kMostSwapWork) {
    return std::nullopt;
  }
  return sizing;
}

absl::Status CheckCertificate(const JobSpec& spec) {
  if (!spec.problem.certify()) return absl::OkStatus();
  const Sizing sizing = SizeCertificate(spec);
  const int dimensions = spec.points.format.dimensions;
  const double work = static_cast<double>(sizing.points) * sizing.sites * dimensions;
  std::string excess;
  if (sizing.points > kMostCertifiedPoints) {
    excess =
        absl::StrCat("cover ", sizing.points, " points, and its limit is ", kMostCertifiedPoints);
  } else if (sizing.entries() > kMostCertificateEntries) {
    excess = absl::StrCat("keep ", sizing.entries(),
                          HasSites(spec) ? " pairs of a point and a site (about 3 n m / k)"
                                         : " pairs of points (about 3 n^2 / k)",
                          ", and its limit is ", kMostCertificateEntries);
  } else if (!HasMatrix(spec) && dimensions > kTreeDimensions && work > kMostCertificateWork) {
    excess = absl::StrCat("take ", work, " multiply-adds (", HasSites(spec) ? "n m d" : "n^2 d",
                          "), and its limit is ", kMostCertificateWork);
  } else {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(absl::StrCat("the certificate would have to ", excess,
                                                 "; leave out --certify, or certify a sample"));
}

}  // namespace shardmeans::sites
