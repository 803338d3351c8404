"""The package geodesy.field."""
