"""Figures in the model's notation. Each function returns a matplotlib `Figure`, drawn on `ax` if given."""

from symretrial.plots.curves import approximation, orbit, sweep, waiting_time
from symretrial.plots.diagram import transitions
from symretrial.plots.style import save

__all__ = ["approximation", "orbit", "save", "sweep", "transitions", "waiting_time"]
