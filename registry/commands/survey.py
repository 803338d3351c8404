"""The commands ``ihrf survey ...``, which keep and check gravity surveys."""
