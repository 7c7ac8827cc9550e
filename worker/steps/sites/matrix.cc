#include "worker/steps/sites/matrix.h"

#include <algorithm>
#include <cmath>

#include "worker/steps/sites/points.h"

namespace shardmeans::sites {
namespace {

class GivenCosts : public Costs {
 public:
  explicit GivenCosts(Shard& shard)
      : shard_(shard),
        matrix_(shard.Get<Matrix>()),
        power_(shard.Get<Input>().objective.power),
        scale_(std::ldexp(1.0, shard.Get<Input>().coordinate_exponent)) {}

  void Rank(std::span<const int64_t> rows, std::span<const uint32_t> numbers, int length,
            PackedNeighbor* lists) const override {
    const Vec<uint32_t> places = PlacesIn(numbers, matrix_.sites);
    Vec<Vec<PackedNeighbor>> rooms(shard_.threads());
    ForEachRow(shard_, rows, [&](int part, int64_t i, std::span<const double> row) {
      Vec<PackedNeighbor>& room = rooms[part];
      room.resize(row.size());
      auto end = room.begin();
      ForEachPlace(row, numbers, places, [&](uint32_t place, double measure) {
        *end++ = {measure, place};
      });
      const auto kept = room.begin() + std::min<int64_t>(length, end - room.begin());
      std::nth_element(room.begin(), kept, end);
      std::sort(room.begin(), kept);
      std::copy(room.begin(), kept, lists + i * length);
    });
  }

  void FindNearest(std::span<const int64_t> rows, std::span<const uint32_t> numbers,
                   Neighbor* nearest) const override {
    const Vec<uint32_t> places = PlacesIn(numbers, matrix_.sites);
    ForEachRow(shard_, rows, [&](int /*part*/, int64_t i, std::span<const double> row) {
      ForEachPlace(row, numbers, places, [&](uint32_t place, double measure) {
        nearest[i] = std::min(nearest[i], Neighbor{measure, place});
      });
    });
  }

  void Scan(std::span<const int64_t> rows, std::span<const uint32_t> numbers,
            Visitor visit) const override {
    const Vec<uint32_t> places = PlacesIn(numbers, matrix_.sites);
    Vec<Vec<double>> rooms(shard_.threads());
    ForEachRow(shard_, rows, [&](int part, int64_t i, std::span<const double> row) {
      Vec<double>& measures = rooms[part];
      measures.assign(numbers.size(), HUGE_VAL);
      ForEachPlace(row, numbers, places,
                   [&](uint32_t place, double measure) { measures[place] = measure; });
      visit(i, {0, std::ssize(numbers)}, [&](uint32_t place) { return measures[place]; });
    });
  }

  double Cost(double measure) const override {
    return power_ == 1 ? measure : std::pow(measure, power_);
  }
  double Distance(double measure) const override { return measure / scale_; }

  absl::Status WriteCenters(int64_t first, std::span<const uint32_t> numbers) const override {
    return WriteOutput(shard_, OutputKind::kCenters, first * sizeof(double),
                       ToBytes(Vec<double>(numbers.begin(), numbers.end())));
  }

 private:
  template <typename Visit>
  void ForEachPlace(std::span<const double> row, std::span<const uint32_t> numbers,
                    std::span<const uint32_t> places, Visit visit) const {
    if (matrix_.sparse) {
      return matrix_.ForEachSite(row, [&](uint32_t number, double distance) {
        if (places[number] != kNoId) visit(places[number], distance * scale_);
      });
    }
    for (uint32_t place = 0; place < numbers.size(); ++place) {
      const double distance = row[numbers[place]];
      if (std::isfinite(distance)) visit(place, std::abs(distance) * scale_);
    }
  }

  Shard& shard_;
  const Matrix& matrix_;
  const double power_;
  const double scale_;
};

}  // namespace

void ForEachRow(Shard& shard, std::span<const int64_t> rows,
                absl::FunctionRef<void(int, int64_t, std::span<const double>)> visit) {
  const RowSource& source = *shard.Get<Input>().points;
  const int width = source.shape().format.dimensions;
  const int parts = PartsFor(shard, static_cast<double>(rows.size()) * width);
  Vec<Vec<double>> blocks(parts);
  const auto read_block = [&](int part, RowRange range) {
    const std::span<const int64_t> wanted = rows.subspan(range.first, range.count);
    blocks[part].resize(range.count * width);
    char* out = reinterpret_cast<char*>(blocks[part].data());
    OrAbort(IsRun(wanted) ? source.Read(wanted[0], range.count, Precision::kFloat64, out)
                          : source.Gather(wanted, Precision::kFloat64, out));
    for (int64_t i = 0; i < range.count; ++i) {
      visit(part, range.first + i, std::span(blocks[part]).subspan(i * width, width));
    }
  };
  ForEachBlock(shard, std::ssize(rows), parts, BlockRows({width, Precision::kFloat64}), read_block);
}

std::unique_ptr<Costs> MatrixCosts(Shard& shard) { return std::make_unique<GivenCosts>(shard); }

}  // namespace shardmeans::sites
