"""The package formats.heights."""
