"""The package geodesy.adjustment."""
