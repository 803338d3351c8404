"""The package formats.text."""
