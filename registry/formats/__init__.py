"""File formats: each reader gives plain records in SI units, or an error that names file, line and cause."""
