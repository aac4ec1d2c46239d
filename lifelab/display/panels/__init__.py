"""Slider panels: a drawing function, its controls, and a quick way to redraw it."""
