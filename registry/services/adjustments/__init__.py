"""The package services.adjustments."""
