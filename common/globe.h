// Places on the earth, for METRIC_HAVERSINE.
//
// Workers hold a place as a unit vector. The arc between two places grows with the chord between
// their vectors, so the nearest by one is the nearest by the other, and no search knows of the
// globe.
#ifndef SHARDMEANS_COMMON_GLOBE_H_
#define SHARDMEANS_COMMON_GLOBE_H_

#include <array>
#include <cmath>
#include <numbers>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace shardmeans {

inline constexpr double kEarthRadiusKm = 6371.0088;  // The mean radius.

// In degrees.
struct Place {
  double latitude = 0;
  double longitude = 0;
};

using UnitVector = std::array<double, 3>;

// One place has one vector, whether its longitude is 180 or -180, and at a pole whatever it is.
UnitVector VectorOf(Place place);
// The longitude is from -180 to 180. Both are rounded to 12 decimals, far less than a millimeter,
// so that a place which was written with fewer comes back as it was.
Place PlaceOf(const UnitVector& vector);

// Why this is no place, as in "has the latitude 95, ...", or nothing.
std::string PlaceFault(Place place);

// The angle between unit vectors, from their squared distance. It keeps growing beyond that of
// antipodes, which rounding or a spread can pass.
inline double AngleOfChord(double squared) {
  const double half = std::sqrt(squared) / 2;
  return half < 1 ? 2 * std::asin(half) : std::numbers::pi * half;
}
// Its inverse.
inline double SquaredChord(double angle) {
  const double half = angle < std::numbers::pi ? std::sin(angle / 2) : angle / std::numbers::pi;
  return 4 * half * half;
}

// What a column's name says that it holds. A word of the name decides, in any case: "Lat",
// "pickup_longitude" and "decimalLatitude" say so, and "population" does not.
enum class Axis { kNeither, kLatitude, kLongitude };
Axis AxisNamed(std::string_view name);

// Which of two columns holds the latitude, if their names tell.
std::optional<int> LatitudeColumn(std::span<const std::string> names);

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_GLOBE_H_
