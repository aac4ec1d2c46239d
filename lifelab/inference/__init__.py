"""Estimators, and the results that they give."""
