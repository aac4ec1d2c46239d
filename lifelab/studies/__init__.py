"""Monte Carlo studies of estimators, and the planning of tests."""
