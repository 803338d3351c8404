"""The read-only web service: pages and a JSON API."""
