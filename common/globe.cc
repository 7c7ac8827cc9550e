#include "common/globe.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"

namespace shardmeans {
namespace {

constexpr double kRadiansPerDegree = std::numbers::pi / 180;

struct Turn {
  double sine;
  double cosine;
};

// Exact at the multiples of 90.
Turn TurnOf(double degrees) {
  int quarters = 0;
  const double rest = std::remquo(degrees, 90.0, &quarters) * kRadiansPerDegree;
  Turn turn{std::sin(rest), std::cos(rest)};
  for (int i = 0; i < (quarters & 3); ++i) turn = {turn.cosine, -turn.sine};
  return turn;
}

// Adding 0 turns -0 into 0 here and below, since equal points are found by their bytes.
double RoundedDegrees(double radians) {
  return std::round(radians / kRadiansPerDegree * 1e12) / 1e12 + 0.0;
}

}  // namespace

UnitVector VectorOf(Place place) {
  const Turn north = TurnOf(place.latitude);
  const Turn east = TurnOf(place.longitude);
  return {north.cosine * east.cosine + 0.0, north.cosine * east.sine + 0.0, north.sine + 0.0};
}

Place PlaceOf(const UnitVector& vector) {
  const auto [x, y, z] = vector;
  return {RoundedDegrees(std::atan2(z, std::hypot(x, y))), RoundedDegrees(std::atan2(y, x))};
}

std::string PlaceFault(Place place) {
  if (std::abs(place.latitude) > 90) {
    return absl::StrCat("has the latitude ", place.latitude, ", which is beyond 90 degrees");
  }
  if (std::abs(place.longitude) > 360) {
    return absl::StrCat("has the longitude ", place.longitude, ", which is beyond 360 degrees");
  }
  return "";
}

Axis AxisNamed(std::string_view name) {
  std::string words;
  for (size_t i = 0; i < name.size(); ++i) {
    if (i > 0 && absl::ascii_islower(name[i - 1]) && absl::ascii_isupper(name[i])) words += ' ';
    words += absl::ascii_isalpha(name[i]) ? absl::ascii_tolower(name[i]) : ' ';
  }
  bool latitude = false;
  bool longitude = false;
  for (const absl::string_view word : absl::StrSplit(words, ' ')) {
    latitude = latitude || word == "lat" || word == "latitude";
    longitude =
        longitude || word == "lon" || word == "lng" || word == "long" || word == "longitude";
  }
  if (latitude == longitude) return Axis::kNeither;
  return latitude ? Axis::kLatitude : Axis::kLongitude;
}

std::optional<int> LatitudeColumn(std::span<const std::string> names) {
  if (names.size() != 2) return std::nullopt;
  const Axis first = AxisNamed(names[0]);
  const Axis second = AxisNamed(names[1]);
  if (first == second) return std::nullopt;
  return first == Axis::kLatitude || second == Axis::kLongitude ? 0 : 1;
}

}  // namespace shardmeans
