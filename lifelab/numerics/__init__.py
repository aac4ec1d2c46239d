"""Numerical methods for many small problems at once. Nothing here knows of life tests."""
