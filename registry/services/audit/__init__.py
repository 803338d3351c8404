"""The package services.audit."""
