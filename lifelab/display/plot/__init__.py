"""Plots. Each takes `ax=` and returns it, so that plots can be laid over one another."""

from lifelab.display.plot.bayes import against_c, autocorrelation, losses, pairs, posterior, trace
from lifelab.display.plot.causes import cause_paper, incidence
from lifelab.display.plot.data import curves, timeline
from lifelab.display.plot.diagnostics import pp, probability_paper, qq, ttt
from lifelab.display.plot.fits import contour, fit, likelihood
from lifelab.display.plot.groups import life_stress, paper_by_group, residuals, survival_by_group
from lifelab.display.plot.prediction import forecast, predictive_check
from lifelab.display.plot.steps import kaplan_meier, turnbull
from lifelab.display.plot.studies import against_n, interval_ladder, sampling_distribution
from lifelab.display.style import COLOURS, use_style

__all__ = [
    "COLOURS",
    "against_c",
    "against_n",
    "autocorrelation",
    "cause_paper",
    "contour",
    "curves",
    "fit",
    "forecast",
    "incidence",
    "interval_ladder",
    "kaplan_meier",
    "life_stress",
    "likelihood",
    "losses",
    "pairs",
    "paper_by_group",
    "posterior",
    "pp",
    "predictive_check",
    "probability_paper",
    "qq",
    "residuals",
    "sampling_distribution",
    "survival_by_group",
    "timeline",
    "trace",
    "ttt",
    "turnbull",
    "use_style",
]
