"""The names of the models that ship with symretrial. Light enough for shell completion."""

from pathlib import Path

BUILT_IN = (
    *("mm1", "geo-g1", "mg1", "mg1-breakdowns"),
    *("finite-mg1", "finite-mg1-vacations", "finite-mmc", "map-ph", "finite-ph", "ph-retrial"),
)
FOLDER = Path(__file__).parent


def model_names() -> list[str]:
    """The built-in models, then the example rule files."""
    return [*BUILT_IN, *sorted(path.stem for path in (FOLDER / "examples").glob("*.toml"))]
