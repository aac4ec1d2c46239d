"""Bayes and E-Bayes. In reading order:

estimators  `bayes` and `ebayes`
priors      what is known before the test
density     log likelihood + log prior
routes      three ways to integrate it: exactly, on a grid, and by Markov chains
marginal    the posterior of one target, which is a gamma distribution or a set of weighted points
losses      the estimate that each loss takes from it
posterior   the result
mixture     E-Bayes, as an average over priors

`peaks` and `tails` are safeguards, and a first reading can leave them out.
"""
