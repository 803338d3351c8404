"""The package services.stations."""
