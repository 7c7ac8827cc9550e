#include "client/plot/map.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

namespace shardmeans {
namespace {

// Places at a pole would otherwise have no width.
constexpr double kLeastParallel = 0.02;
// The least height of a map in degrees, so that a single place has some surroundings.
constexpr double kLeastHeight = 1e-3;
// Places all around the earth are cut at the 180th meridian, as readers expect, unless a gap
// elsewhere is this many degrees wider.
constexpr double kUsualCutBonus = 45;

}  // namespace

MapLayout::MapLayout(std::span<const Position> places) {
  std::vector<double> longitudes;
  double south = places.empty() ? 0 : places[0].y;
  double north = south;
  for (const Position& place : places) {
    longitudes.push_back(std::remainder(place.x, 360));
    south = std::min(south, place.y);
    north = std::max(north, place.y);
  }
  if (longitudes.empty()) longitudes.push_back(0);
  std::ranges::sort(longitudes);
  west_ = longitudes.front();
  double east = longitudes.back();
  double widest = west_ + 360 - east + kUsualCutBonus;
  for (size_t i = 1; i < longitudes.size(); ++i) {
    if (longitudes[i] - longitudes[i - 1] <= widest) continue;
    widest = longitudes[i] - longitudes[i - 1];
    west_ = longitudes[i];
    east = longitudes[i - 1] + 360;
  }
  east_ = Axis::Around("", west_ - kLeastHeight / 2, east + kLeastHeight / 2);
  east_.degrees = Degrees::kEast;
  east_.unit = std::max(kLeastParallel, std::cos((south + north) / 2 * std::numbers::pi / 180));
  north_ = Axis::Around("", south - kLeastHeight / 2, north + kLeastHeight / 2);
  north_.degrees = Degrees::kNorth;
}

Position MapLayout::operator()(Position place) const {
  const double longitude = std::remainder(place.x, 360);
  return {longitude < west_ ? longitude + 360 : longitude, place.y};
}

std::string MapLayout::middle() const {
  return DegreeLabel(std::round(static_cast<double>(north_.low + north_.high) / 2), 1,
                     Degrees::kNorth);
}

}  // namespace shardmeans
