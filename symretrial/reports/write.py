"""A report written to a file, in the format that its name asks for."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from symretrial.errors import InputError
from symretrial.inputs.files import require_writable, write_whole
from symretrial.reports.content import report_on
from symretrial.reports.html import html_report
from symretrial.reports.markdown import markdown_report
from symretrial.reports.tex import tex_report
from symretrial.verify.results import Result

_FORMATS = {".html": html_report, ".htm": html_report, ".md": markdown_report, ".tex": tex_report}


def require_report_file(path: Path, inputs: Iterable[str]) -> None:
    """Refuse, before the checking starts, a name that has no format or that is one of the files checked."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a report's name must end in .html, .md or .tex")
    require_writable(path)
    if path.exists() and any(Path(name).is_file() and path.samefile(name) for name in inputs):
        raise InputError(f"{path} is being checked, and the report would replace it: name another file")


def write_report(results: Sequence[Result], path: Path, draft: str | None = None) -> None:
    """`draft` is the notation, if it was guessed."""
    text = _FORMATS[path.suffix.lower()](report_on(results, draft))
    write_whole(path, text.encode("utf-8", errors="replace"))
