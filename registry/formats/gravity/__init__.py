"""The package formats.gravity."""
