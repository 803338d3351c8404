"""Groups stations into the squares of a map, so that a browser draws one mark for many stations."""

import numpy as np

from registry.geodesy.arrays import Array, Mask
from registry.records.columns import Column

_EDGE_MARGIN = 0.35
"""A mark for several stations stays this part of its square from each edge, so that marks do not cover each other."""

_LONGITUDE_SPAN = 361
"""A row of squares has room for this many degrees. It is more than 360, so that 180° east has a square of its own."""


class MapSquares:
    """Knows which square each station is in. The squares have a side of ``size`` degrees, and start at 90° S, 180° W.

    The methods take one value for each station, and return one for each square that has a station.
    """

    def __init__(self, latitude: Array, longitude: Array, size: float) -> None:
        self._size = size
        row = np.floor((latitude + 90) / size)
        column = np.floor((longitude + 180) / size)
        square_numbers = row * np.ceil(_LONGITUDE_SPAN / size) + column
        squares = np.unique_all(square_numbers)
        self._square_of_station = squares.inverse_indices
        self.first_station = squares.indices
        """This is the place, among the stations, of each square's first one."""
        self.station_counts = squares.counts

    def lowest(self, values: Column) -> Column:
        """Return the lowest value in each square."""
        lowest: Column = values[self.first_station]
        np.minimum.at(lowest, self._square_of_station, values)
        return lowest

    def highest(self, values: Column) -> Column:
        """Return the highest value in each square."""
        highest: Column = values[self.first_station]
        np.maximum.at(highest, self._square_of_station, values)
        return highest

    def count(self, is_counted: Mask) -> Column:
        """Return how many of the stations in each square are counted."""
        return np.bincount(self._square_of_station[is_counted], minlength=len(self.station_counts))

    def mark_coordinate(self, values: Array, origin: float) -> Array:
        """Return the latitude or the longitude of each mark. It is the stations' mean, kept off the square's edges.

        A single station's mark is exactly at its place. ``origin`` is where the squares start: −90 or −180.
        """
        mean = np.bincount(self._square_of_station, values) / self.station_counts
        low_edge = np.floor((values[self.first_station] - origin) / self._size) * self._size + origin
        off_the_edges = np.clip(mean, low_edge + _EDGE_MARGIN * self._size, low_edge + (1 - _EDGE_MARGIN) * self._size)
        return np.where(self.station_counts > 1, off_the_edges, mean)
