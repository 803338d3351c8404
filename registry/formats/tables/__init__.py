"""The package formats.tables."""
