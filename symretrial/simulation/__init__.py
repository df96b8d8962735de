"""Discrete-event simulation of rule files: a third opinion, which shares nothing with the two routes."""
