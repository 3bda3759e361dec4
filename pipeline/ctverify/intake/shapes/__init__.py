"""Finds the tables, forms and lists on a sheet."""
