"""Keeps gravity surveys, checks them, and takes a global model off them."""
