"""Functions from families to a family. There are two ideas: a change of clock, and a sum of hazards."""
