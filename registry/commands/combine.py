"""The command ``ihrf model combine``, which joins a global model with terrain and gravity surveys."""
