"""Derive, evaluate and check the formulas of retrial queues."""

__version__ = "0.1.0"
