"""Models whose times are all of phase type: `map-ph`, `finite-ph` and `ph-retrial`."""

from symretrial.models.phases.model import MODELS, PhaseModel

__all__ = ["MODELS", "PhaseModel"]
