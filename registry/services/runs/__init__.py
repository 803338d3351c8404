"""The package services.runs."""
