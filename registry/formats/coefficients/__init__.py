"""The package formats.coefficients."""
