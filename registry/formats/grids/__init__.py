"""The package formats.grids."""
