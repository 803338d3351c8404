"""The package services.computing."""
