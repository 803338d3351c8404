"""The package services.results."""
