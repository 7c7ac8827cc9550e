// Lays places on the earth out flat: north is up, and the map is cut where it has the least.
#ifndef SHARDMEANS_CLIENT_PLOT_MAP_H_
#define SHARDMEANS_CLIENT_PLOT_MAP_H_

#include <span>
#include <string>

#include "client/plot/chart.h"

namespace shardmeans {

// A position has the longitude as x and the latitude as y, in degrees.
class MapLayout {
 public:
  explicit MapLayout(std::span<const Position> places);

  // With a longitude that keeps growing across the 180th meridian, if the places lie across it.
  Position operator()(Position place) const;

  // With the same scale on both, a kilometer is as long northward as eastward at the middle
  // latitude.
  const Axis& east() const { return east_; }
  const Axis& north() const { return north_; }
  // Such as "47°N".
  std::string middle() const;

 private:
  double west_ = -180;  // The longitude at which the places begin.
  Axis east_;
  Axis north_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_CLIENT_PLOT_MAP_H_
