"""Levelling networks: their lines, and their adjustment in geopotential numbers."""
