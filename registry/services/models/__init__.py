"""The package services.models."""
