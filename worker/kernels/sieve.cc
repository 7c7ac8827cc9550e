#include "worker/kernels/sieve.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>
#include <utility>

#include "worker/kernels/arithmetic.h"
#include "worker/kernels/lists.h"
#include "worker/kernels/simd.h"

namespace shardmeans {
namespace {

constexpr int64_t kPartTargets = 256;

// A batch of queries meets a span of targets a frame, which is two strips, at a time. The bounds of
// a frame stay in the first cache, and the rows of a batch in the second.
constexpr int kSpanTargets = 128;
constexpr int kMostFrameQueries = 32;
constexpr int64_t kBatchBytes = 256 * kKiB;
constexpr int kMostBatchQueries = 512;
// Pairs wait for the exact mesh until there are this many for each query of a batch. The longer
// they wait, the more of them a nearer target rules out.
constexpr int kWaitingPerQuery = 8;

// The t of the bound in panels.h, and what an error weighs there. A shadow's first numbers are its
// largest, so bytes fit it worse than they do a row.
constexpr float kCoarseShare = 1.0F / 96;
constexpr float kCoarseErrorWeight = 1 / kCoarseShare + 2;
constexpr float kUnderflow = 0x1p-100F;  // Above all that it takes from a bound.
constexpr float kRemoteTerm = -0x1p100F;
constexpr float kEndless = std::numeric_limits<float>::infinity();

// A sieve is failing once this many more batches have given up than have come through.
constexpr int64_t kMostFailures = 4;

int BatchQueries(int length) {
  const int64_t frames = kBatchBytes / (kMostFrameQueries * length * sizeof(int16_t));
  return std::clamp<int>(frames * kMostFrameQueries, kMostFrameQueries, kMostBatchQueries);
}

}  // namespace

// Turns a few rows at a time into local rows and shadows.
class Sieve::Coder {
 public:
  explicit Coder(const Sieve& sieve)
      : sieve_(sieve),
        locals_(kProductRows * sieve.length_),
        shadows_(kProductRows * sieve.width_) {}

  template <typename RowAt>
  void Load(int count, RowAt row_at) {
    for (int i = 0; i < count; ++i) norms_[i] = sieve_.frame_.Localize(row_at(i), local(i));
    sieve_.axes_.Cast(locals_.data(), norms_.data(), sieve_.width_, shadows_.data());
  }

  float* local(int i) { return &locals_[i * sieve_.length_]; }
  float* coarse(int i) { return &shadows_[i * sieve_.width_]; }

  // `coarse_error` is the squared length of what the coarse rounding took away.
  Head HeadOf(int i, Rounding fine, float coarse_error) const {
    const float norm = norms_[i];
    // A shadow is up to a few hundredths longer than its row.
    const float term = norm * (1 - 1.125F * kCoarseShare - sieve_.slack_) -
                       kCoarseErrorWeight * coarse_error - kUnderflow;
    return {fine, std::sqrt(norm), std::isinf(norm) ? kRemoteTerm : term};
  }

 private:
  const Sieve& sieve_;
  Vec<float> locals_;
  Vec<float> shadows_;
  std::array<float, kProductRows> norms_{};
};

// One search. The byte loops' two sides change roles here: queries are packed in strips and targets
// are given by pointers, so that any of the targets can be searched in any order.
class Sieve::Sifter {
 public:
  Sifter(const Sieve& sieve, std::span<const uint32_t> indexes, int length, int64_t queries)
      : sieve_(sieve),
        simd_(ChosenSimd()),
        bytes_(*simd_.bytes),
        indexes_(indexes),
        list_length_(length),
        frame_(2 * simd_.lanes),
        batch_(static_cast<int>(
            std::min<int64_t>(BatchQueries(sieve.length_), (queries / frame_ + 1) * frame_))),
        coder_(sieve),
        numbers_(batch_ * sieve.length_ * sizeof(int16_t)),
        strips_(batch_ * sieve.words_ * sizeof(float)),
        unpacked_(frame_ * sieve.words_ + LocalStride(1)),
        bounds_(kSpanTargets * frame_ * sizeof(float)),
        heads_(batch_),
        terms_(batch_),
        limits_(batch_),
        lowest_highs_(batch_) {
    waiting_.reserve(batch_ * kWaitingPerQuery);
  }

  int batch() const { return batch_; }

  // Returns false once it has taken longer than all whole products would.
  bool Run(RowsView queries, Neighbor* lists) {
    queries_ = queries;
    lists_ = lists;
    const int dimensions = queries.format.dimensions;
    credit_ = static_cast<double>(queries.count) *
              (static_cast<double>(indexes_.size()) * SieveCosts::Coarse(dimensions) +
               4 * list_length_ * SieveCosts::Exact(dimensions));
    for (int first = 0; first < queries.count; first += frame_) LoadFrame(first);
    for (size_t begin = 0; begin < indexes_.size(); begin += kSpanTargets) {
      LoadSpan(indexes_.subspan(begin, std::min<size_t>(kSpanTargets, indexes_.size() - begin)));
      for (int first = 0; first < queries.count; first += frame_) {
        SiftFrame(first, /*guess=*/begin == 0);
        if (credit_ < 0) return false;
      }
    }
    SettleWaiting();
    return true;
  }

 private:
  struct Waiting {
    int query;
    uint32_t target;
    float low;
  };

  int16_t* Numbers(int query) const {
    return reinterpret_cast<int16_t*>(numbers_.data()) + query * sieve_.length_;
  }
  float* Strip(int query) const {
    return reinterpret_cast<float*>(strips_.data()) + query * sieve_.words_;
  }
  float* Bounds(int target) const {
    return reinterpret_cast<float*>(bounds_.data()) + target * frame_;
  }

  // No bound of a target that could enter the query's list is above this, and it is finite.
  float LimitOf(int query) const {
    const double worst = lists_[(query + 1) * list_length_ - 1].squared;
    return static_cast<float>(std::min<double>(
        worst * sieve_.frame_.squared_scale() * (1 + 0x1p-20), std::numeric_limits<float>::max()));
  }

  void LoadFrame(int first) {
    const int end = std::min<int>(first + frame_, queries_.count);
    const int64_t stride = sieve_.words_;
    for (int query = first; query < end; ++query) {
      const int i = (query - first) % kProductRows;
      if (i == 0) {
        coder_.Load(std::min(kProductRows, end - query),
                    [&](int j) { return queries_[query + j]; });
      }
      const Rounding fine =
          sieve_.loops_.round_query(coder_.local(i), sieve_.length_, Numbers(query));
      const float error = bytes_.round_target(coder_.coarse(i), sieve_.width_,
                                              &unpacked_[(query - first) * stride]);
      heads_[query] = coder_.HeadOf(i, fine, error);
      terms_[query] = heads_[query].term;
      limits_[query] = LimitOf(query);
      lowest_highs_[query] = kEndless;
    }
    std::fill_n(terms_.begin() + end, first + frame_ - end, kEndless);
    std::fill_n(limits_.begin() + end, first + frame_ - end, 0.0F);
    for (const int half : {0, simd_.lanes}) {
      bytes_.pack(&unpacked_[half * stride], sieve_.width_, Strip(first + half));
    }
  }

  void LoadSpan(std::span<const uint32_t> span) {
    span_ = span;
    for (size_t i = 0; i < (span.size() + kGroupQueries - 1) / kGroupQueries * kGroupQueries; ++i) {
      const uint32_t target = span[std::min(i, span.size() - 1)];
      QueryGroup& group = groups_[i / kGroupQueries];
      group.rows[i % kGroupQueries] = sieve_.CoarseRow(target);
      group.terms[i % kGroupQueries] = sieve_.heads_[target].term;
      group.bounds = Bounds(static_cast<int>(i - i % kGroupQueries));
      group.stride = frame_;
      group.pace = TestPace();
      Prefetch(sieve_.CoarseRow(target), sieve_.words_ * sizeof(float));
    }
  }

  // With `guess`, each query's most promising targets go first, to lower its limit.
  void SiftFrame(int first, bool guess) {
    const int targets = static_cast<int>(span_.size());
    for (int group = 0; group * kGroupQueries < targets; ++group) {
      bytes_.bound(groups_[group], sieve_.width_, Strip(first), &terms_[first], 2, 0);
    }
    credit_ -= targets * frame_ * SieveCosts::Coarse(sieve_.width_);
    for (int turn = 0; guess && turn < list_length_; ++turn) {
      std::array<int32_t, kMostFrameQueries> lowest{};
      sieve_.loops_.find_lowest(Bounds(0), targets, lowest.data());
      for (int lane = 0; lane < frame_; ++lane) SiftPair(first, lane, lowest[lane]);
    }
    const int count = sieve_.loops_.find_hits(Bounds(0), targets, &limits_[first], hits_.data());
    constexpr int kAhead = 4;
    for (int i = -kAhead; i < count; ++i) {
      if (i + kAhead < count) {
        Prefetch(sieve_.FineRow(span_[hits_[i + kAhead].target]), sieve_.length_);
      }
      if (i < 0) continue;
      for (uint32_t lanes = hits_[i].queries; lanes != 0; lanes &= lanes - 1) {
        SiftPair(first, std::countr_zero(lanes), hits_[i].target);
      }
    }
  }

  // The fine mesh. No pair passes it twice.
  void SiftPair(int first, int lane, int place) {
    const int query = first + lane;
    float& limit = limits_[query];
    if (!(std::exchange(Bounds(place)[lane], kEndless) <= limit)) return;
    credit_ -= SieveCosts::Fine(sieve_.length_);
    const Interval squared = sieve_.Estimate(heads_[query], Numbers(query), span_[place]);
    if (squared.low > limit) return;
    // A list of two ends within the second lowest of the upper bounds.
    float& lowest = lowest_highs_[query];
    limit = std::min(limit, list_length_ == 1 ? squared.high : std::max(lowest, squared.high));
    lowest = std::min(lowest, squared.high);
    waiting_.push_back({query, span_[place], squared.low});
    if (waiting_.size() == waiting_.capacity()) SettleWaiting();
  }

  // The exact mesh.
  void SettleWaiting() {
    std::erase_if(waiting_, [&](const Waiting& pair) { return pair.low > limits_[pair.query]; });
    ShortList list(lists_, list_length_);
    for (size_t i = 0; i < waiting_.size(); ++i) {
      if (i + 1 < waiting_.size()) {
        Prefetch(sieve_.targets_[waiting_[i + 1].target].row, queries_.format.bytes());
        Prefetch(queries_[waiting_[i + 1].query], queries_.format.bytes());
      }
      const int query = waiting_[i].query;
      if (waiting_[i].low > limits_[query]) continue;
      const Target& target = sieve_.targets_[waiting_[i].target];
      list.MoveTo(query);
      list.Consider(SquaredDistance(queries_.format, queries_[query], target.row), target.id);
      limits_[query] = std::min(limits_[query], LimitOf(query));
      credit_ -= SieveCosts::Exact(sieve_.length_);
    }
    waiting_.clear();
  }

  const Sieve& sieve_;
  const Simd& simd_;
  const ByteLoops& bytes_;
  const std::span<const uint32_t> indexes_;
  const int list_length_;
  const int frame_;
  const int batch_;
  Coder coder_;
  Buffer numbers_;
  Buffer strips_;
  Vec<float> unpacked_;
  Buffer bounds_;

  // The current batch.
  RowsView queries_;
  Neighbor* lists_ = nullptr;
  double credit_ = 0;  // In SieveCosts.
  Vec<Head> heads_;
  Vec<float> terms_;  // Infinite where the last frame has no query.
  Vec<float> limits_;
  Vec<float> lowest_highs_;
  Vec<Waiting> waiting_;

  // The current span.
  std::span<const uint32_t> span_;
  std::array<QueryGroup, kSpanTargets / kGroupQueries> groups_{};
  std::array<Hit, kSpanTargets> hits_{};
};

bool Sieve::Handles(RowFormat format) {
  return Axes::MostWidth(format.dimensions) > 0 && format.dimensions <= kMostSieveDimensions &&
         ChosenSimd().bytes != nullptr;
}

int64_t Sieve::BytesFor(RowFormat format, int64_t targets, int width) {
  const int64_t words = LocalStride(ByteLayout(width).words());
  return targets * (PaddedLength(format.dimensions) + words * sizeof(float) + sizeof(Head)) +
         format.bytes() + 16 * kKiB;
}

int64_t Sieve::ThreadBytesFor(RowFormat format, int64_t targets) {
  const int64_t length = PaddedLength(format.dimensions);
  const int64_t coarse =
      LocalStride(ByteLayout(Axes::MostWidth(format.dimensions)).words()) * sizeof(float);
  const int64_t query = length * sizeof(int16_t) + coarse + (kWaitingPerQuery + 3) * sizeof(Head);
  return BatchQueries(static_cast<int>(length)) * query +
         2 * kProductRows * length * sizeof(float) +
         kMostFrameQueries * (coarse + kSpanTargets * sizeof(float)) + targets * sizeof(uint64_t) +
         16 * kKiB;
}

Sieve::Sieve(RowFormat format, std::span<const Target> targets, const Axes& axes, int width)
    : loops_(ChosenSieveLoops()),
      targets_(targets),
      axes_(axes),
      frame_(format, targets),
      length_(PaddedLength(format.dimensions)),
      width_(width),
      words_(ByteLayout(width).words()),
      coarse_stride_(LocalStride(words_)),
      slack_(static_cast<float>(8 * format.dimensions + 256) * 0x1p-24F),
      heads_(targets.size()),
      fine_(targets.size() * length_),
      coarse_(targets.size() * coarse_stride_ * sizeof(float)) {}

int64_t Sieve::parts() const { return (std::ssize(targets_) + kPartTargets - 1) / kPartTargets; }

void Sieve::Prepare(int64_t part) {
  const ByteLoops& bytes = *ChosenSimd().bytes;
  const int64_t end = std::min((part + 1) * kPartTargets, std::ssize(targets_));
  Coder coder(*this);
  for (int64_t target = part * kPartTargets; target < end; ++target) {
    const auto i = static_cast<int>(target % kProductRows);
    if (i == 0) {
      coder.Load(static_cast<int>(std::min<int64_t>(kProductRows, end - target)),
                 [&](int j) { return targets_[target + j].row; });
    }
    const Rounding fine = loops_.round_target(
        coder.local(i), length_, reinterpret_cast<int8_t*>(fine_.data()) + target * length_);
    // A squared distance has the product times -2.
    float* const coarse = coder.coarse(i);
    for (int j = 0; j < width_; ++j) coarse[j] *= -2;
    heads_[target] =
        coder.HeadOf(i, fine, bytes.round_query(coarse, width_, CoarseRow(target)) / 4);
  }
}

Sieve::Interval Sieve::Estimate(const Head& query, const int16_t* numbers, uint32_t target) const {
  const Head& head = heads_[target];
  const float norms = query.length * query.length + head.length * head.length;
  if (std::isinf(norms)) return {0, kEndless};
  const float product = static_cast<float>(loops_.multiply(numbers, FineRow(target), length_)) *
                        (query.rounding.step * head.rounding.step);
  const float error = 2 * (query.length * head.rounding.error +
                           query.rounding.error * (head.length + head.rounding.error)) +
                      slack_ * norms + kUnderflow;
  return {norms - 2 * product - error, norms - 2 * product + error};
}

void Sieve::Sort(const char* origin, std::span<uint32_t> indexes) const {
  Vec<float> local(length_);
  Vec<int16_t> numbers(length_);
  const float norm = frame_.Localize(origin, local.data());
  const Head head{loops_.round_query(local.data(), length_, numbers.data()), std::sqrt(norm)};
  Vec<uint64_t> keys(indexes.size());
  for (size_t i = 0; i < keys.size(); ++i) {
    const float squared = Estimate(head, numbers.data(), indexes[i]).high;
    keys[i] = std::bit_cast<uint64_t>(PackedNeighbor(std::abs(squared), indexes[i]));
  }
  ChosenSimd().sort_distinct(keys);
  std::ranges::transform(keys, indexes.begin(),
                         [](uint64_t key) { return std::bit_cast<PackedNeighbor>(key).id(); });
}

bool Sieve::Search(RowsView queries, std::span<const uint32_t> indexes, int length,
                   Neighbor* lists) const {
  Sifter sifter(*this, indexes, length, queries.count);
  for (int64_t first = 0; first < queries.count; first += sifter.batch()) {
    const int64_t count = std::min<int64_t>(sifter.batch(), queries.count - first);
    const bool done = sifter.Run(queries.Slice(first, count), lists + first * length);
    failures_ += done ? -1 : 1;
    if (!done) return false;
  }
  return true;
}

bool Sieve::failing() const { return failures_ >= kMostFailures; }

}  // namespace shardmeans
