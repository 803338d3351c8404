"""The package services.publishing."""
