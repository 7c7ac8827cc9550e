"""Real places for tests: the cities of Debian's libtimezonemap-data, from GeoNames (CC BY 4.0)."""

import functools

import numpy as np
import pandas

# Countries on both sides of the 180th meridian.
PACIFIC = ("AS", "CK", "FJ", "NC", "NZ", "PF", "TO", "VU", "WS")


@functools.cache
def _all_cities():
    return pandas.read_csv(
        "/usr/share/libtimezonemap/ui/cities15000.txt", sep="\t", header=None, quoting=3,
        usecols=[1, 4, 5, 8, 14], keep_default_na=False,
    ).set_axis(["city", "latitude", "longitude", "country", "people"], axis=1)


def cities(*countries):
    """A frame with city, latitude, longitude and people. No two have the same name."""
    found = _all_cities()[_all_cities().country.isin(countries)]
    return found.drop(columns="country").drop_duplicates("city").reset_index(drop=True)


def kilometers(points, sites):
    """From each of a frame's places to each of another's, by the haversine formula."""
    north, east = np.radians(points[["latitude", "longitude"]].to_numpy(float).T[:, :, None])
    to_north, to_east = np.radians(sites[["latitude", "longitude"]].to_numpy(float).T)
    half = (np.sin((north - to_north) / 2) ** 2
            + np.cos(north) * np.cos(to_north) * np.sin((east - to_east) / 2) ** 2)
    return 2 * 6371.0088 * np.arcsin(np.sqrt(half))


def road_costs(towns, sites, farthest):
    """A matrix with named rows and columns, which has no cost for a pair beyond `farthest`."""
    costs = pandas.DataFrame(kilometers(towns, sites).round(1), towns.city, sites.city.tolist())
    return costs.where(costs <= farthest)


def pairs_of(matrix):
    return matrix.stack().rename_axis(["origin", "destination"]).reset_index(name="minutes")
