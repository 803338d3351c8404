"""The package formats.positions."""
