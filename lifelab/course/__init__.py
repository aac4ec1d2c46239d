"""The course machinery: exercise checks, building the workbook, the learner's copy, and grading."""

from lifelab.course.exercise import Exercise

__all__ = ["Exercise"]
