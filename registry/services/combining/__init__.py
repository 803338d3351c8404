"""Combines a global model with terrain and gravity surveys, and tells where more gravity is needed."""
