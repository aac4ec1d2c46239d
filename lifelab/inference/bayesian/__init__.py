"""Bayes and E-Bayes: priors, losses, and three routes to a posterior."""
