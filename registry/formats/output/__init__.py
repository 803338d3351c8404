"""The package formats.output."""
