"""The command ``ihrf survey coverage``, which shows the gravity around a station."""
