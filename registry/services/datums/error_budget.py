"""Holds the sigmas of the parts of a unification's observations."""

from dataclasses import dataclass

from registry.geodesy.arrays import Array


@dataclass(frozen=True)
class ErrorBudget:
    """Holds the sigmas of the observations' parts, in m²/s².

    A sigma is 0 where that part does not enter an observation, and NaN where it enters and is not stated.
    """

    ellipsoidal_height: Array
    """If a move ends at the position, this is the sigma of the two together."""
    model: Array
    local_height: Array
    tie: Array
    gauge: Array
    topography: Array
    gravity: Array
    """This has the sign with which the error of the station's gravity enters."""
    motion: Array
    """This is the sigma of a move that ``ellipsoidal_height`` does not include."""

    def by_name(self) -> dict[str, Array]:
        """Return the main parts, each under the name that a remark gives it."""
        return {
            "ellipsoidal heights": self.ellipsoidal_height,
            "model": self.model,
            "local heights": self.local_height,
            "ties": self.tie,
            "gauges": self.gauge,
            "dynamic topography": self.topography,
        }

    def added_by_name(self) -> dict[str, Array]:
        """Return the other parts. They can be tiny, so they alone give an observation no weight."""
        return {"gravity": self.gravity, "velocities": self.motion}
