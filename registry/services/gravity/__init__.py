"""The package services.gravity."""
