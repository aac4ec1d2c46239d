"""Test plans, as generators of samples."""
