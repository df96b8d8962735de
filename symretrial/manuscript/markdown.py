"""Markdown to the TeX that has the same displays, headings and macros on the same lines."""

import re

from symretrial.manuscript.displays import DISPLAYS

_UNBROKEN = r"(?:(?!\n[ \t]*\n).)"
_PARTS = re.compile(
    rf"""^[ ]*(?P<fence>`{{3,}}|~{{3,}})[ ]*(?P<language>[^\n]*)(?P<code>.*?)(?:^[ ]*(?P=fence)|\Z)
      |<!--.*?(?:-->|\Z)
      |(?P<ticks>`+)[^\n`]{{1,2000}}(?P=ticks)
      |\\[$`]
      |(?:\$\$(?P<dollars>\s*+{_UNBROKEN}*?(?:\n\s*+)?)\$\$
         |\\\[(?=[^\]]{{0,500}}[=<>]|\s*\\)(?P<brackets>(?:(?!(?<!\\)\\\[){_UNBROKEN})*?)\\\])
         (?P<condition>\s{{0,4}},?[ ]?(?:[a-z]{{2,5}}[ ]){{0,2}}\$[^$\n]{{1,80}}\$[.,;]?)?
         (?:[ \t]*\n?[ \t]*\((?P<number>[A-Z]?[0-9][0-9.]*[a-z]?)\)(?=[ \t.,]*$))?
      |(?P<unclosed>\$\${_UNBROKEN}*)
      |(?P<environment>\\begin\{{(?P<name>(?:{"|".join(DISPLAYS)})\*?)\}}(?:.*?\\end\{{(?P=name)\}}|.*))
      |\$?(?P<macro>\\(?:(?:re)?newcommand|def|DeclareMathOperator)(?![a-z])[^$\n]*)\$?
      |^(?P<hashes>\#{{1,6}})[ ]+(?P<title>[^\n]*)
      |^(?P<numbered>[0-9]{{1,2}}\.(?:[0-9]{{1,2}}\.?){{0,2}}[ ]+[A-Z][^\n]{{0,120}})(?=\n[ ]*\n)""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
_QUOTE_MARKS = re.compile(r"\n[ ]*>")
_COMMENT = re.compile(r"(?<![\\0-9])%.*")
_NOT_PROSE = re.compile(r"[^\w\s.,]")


def _prose(text: str) -> str:
    return _NOT_PROSE.sub(" ", text)


def _display(content: str) -> str:
    """In Markdown a display ends at its closer, even on a line that has a TeX comment."""
    head, newline, last = content.rpartition("\n")
    return r"\[" + head + newline + _COMMENT.sub("", last).replace("%", r"\%")


def _converted(part: re.Match[str]) -> str:
    """Its TeX, which may have fewer line ends."""
    content = part["dollars"] or part["brackets"] or (part["code"] if part["language"] == "math" else None)
    if content is not None:
        is_quoted = part.string[part.string.rfind("\n", 0, part.start()) + 1 :][:4].lstrip().startswith(">")
        number = rf" \eqno ({part['number']})" if part["number"] else ""
        return (
            _display(_QUOTE_MARKS.sub("\n", content) if is_quoted else content)
            + number
            + r"\]"
            + (part["condition"] or "").replace("%", "")
        )
    if part["unclosed"]:
        return _display(part["unclosed"][2:]) + r"\par "
    if heading := part["title"] or part["numbered"]:
        return rf"\markdownheading{{{part['hashes'] or ''}}}{{{_prose(heading)}}}"
    return part["environment"] or part["macro"] or ""


def as_tex(markdown: str) -> str:
    pieces, position = [], 0
    for part in _PARTS.finditer(markdown):
        tex = _converted(part)
        lost_lines = part[0].count("\n") - tex.count("\n")
        pieces += [_prose(markdown[position : part.start()]), tex, "\n" * lost_lines]
        position = part.end()
    return "".join(pieces)
