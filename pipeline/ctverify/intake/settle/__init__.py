"""Settles what no single row can: chains, settings, zones and blanks."""
