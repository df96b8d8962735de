import runpy
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def test_the_table_of_quantities_is_current():
    page = runpy.run_path(DOCS / "generate.py")["quantities_page"]()
    assert page == (DOCS / "quantities.md").read_text(encoding="utf-8"), "run: make generated"
