"""LaTeX, or mathematics pasted as Unicode, to tokens that have one spelling each."""

import re
import unicodedata
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from symretrial import limits
from symretrial.latex import spelling
from symretrial.latex.reading import Unreadable

_BRACED = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_LENGTH = r"\s*-?(?:[0-9.]+\s*(?:pt|mm|cm|em|ex|in|mu)|[0-9.]*\\(?:jot|baselineskip|[a-z]+amount))\s*"
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱᵏᵐʲᶻˣ"
_LOWERED = "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₙᵢⱼₖₘₒₛₓₜₐₑᵣₚ"
_TOKEN = re.compile(
    rf"""(?P<control>[\x00-\x08\x0b\x0c\x0e-\x1f]|\r(?=ho|ight)|\t(?=heta|ext|imes|ilde))
      |(?P<blank>[\s\u00ad\u200b\u2060-\u2063\ufeff]|%[^\n]*\n)
      |(?P<environment>\\(?P<edge>begin|end)\s*\{{(?P<name>[a-zA-Z]+)\*?\}})
      |(?P<tag>\\tag\*?\s*(?P<label>{_BRACED}))
      |(?P<row>\\\\\*?(?:\[{_LENGTH}\])?)
      |(?P<skip>\\hspace\*?\s*{_BRACED}|\\(?:m?kern|[hm]skip){_LENGTH})
      |(?P<function>(?<![a-zA-Z])(?:exp|ln|log|min|max)(?=\s*(?:\(|\\left)))
      |(?P<raised>[{_RAISED}]+)|(?P<lowered>[{_LOWERED}]+(?:,[{_LOWERED}]+)*)
      |\\not\s*=|\\operatorname\*|\\[a-zA-Z]+|\\.|<=|>=|:=|\.\.\.|.[\u0302-\u0305]?""",
    re.VERBOSE | re.DOTALL,
)
_ARGUMENT = re.compile(rf"\s*{_BRACED}")
_COLUMNS = re.compile(rf"(?:\s*\[[tbc]\])?(?P<columns>\s*{_BRACED})?")
_WITH_COLUMNS = ("array", "subarray", "alignat", "alignedat", "xalignat")
_DELIMITERS = (("$$", "$$"), ("$", "$"), (r"\[", r"\]"), (r"\(", r"\)"))
_SIZED = {("l", "|"): r"\lvert", ("r", "|"): r"\rvert", ("l", "."): r"\left.", ("r", "."): r"\right."}


class Gap(IntEnum):
    """What stands between a token and the one before it."""

    NONE = 0
    BLANK = 1
    SPACE = 2
    WIDE = 3
    """Several spaces in a row, which some authors write for a \\quad."""


class Token(NamedTuple):
    text: str
    start: int
    end: int
    gap: Gap = Gap.NONE


def bare_span(latex: str) -> tuple[int, int]:
    """Where the formula lies inside the blanks and the $...$ that may be left around it."""
    body = latex.strip()
    start = len(latex) - len(latex.lstrip())
    for opening, closing in _DELIMITERS:
        unpunctuated = body.rstrip(".,;")
        if body.startswith(opening) and unpunctuated[len(opening) :].endswith(closing):
            return start + len(opening), start + len(unpunctuated) - len(closing)
    return start, len(latex)


def _characters(text: str) -> list[str]:
    """The tokens for a character outside ASCII, or for one under a combining accent."""
    if text in spelling.CHARACTERS:
        return [spelling.CHARACTERS[text]]
    base, *rest = list(unicodedata.normalize("NFKD", text))
    if len(rest) == 1 and rest[0] in spelling.COMBINING:
        return [spelling.COMBINING[rest[0]], spelling.CHARACTERS.get(base, base)]
    if len(rest) == 2 and rest[0] == "⁄":
        return [r"\frac", base, rest[1]]
    if unicodedata.decomposition(text[0]).startswith(("<super>", "<sub>", "<fraction>", "<circle>")):
        return [text]
    return [spelling.CHARACTERS.get(character, character) for character in (base, *rest)]


def _script(mark: str, match: re.Match[str]) -> Iterator[Token]:
    start, end = match.span()
    yield from (Token(mark, start, start), Token("{", start, start))
    for position, character in enumerate(unicodedata.normalize("NFKD", match[0]), start):
        yield Token(spelling.CHARACTERS.get(character, character), position, position + 1)
    yield Token("}", end, end)


def _side(size: str) -> str:
    if size in (r"\left", r"\mleft", r"\right", r"\mright"):
        return "l" if size.endswith("left") else "r"
    return size[-1]


class _Lexer:
    def __init__(self, latex: str) -> None:
        self.latex = latex
        self.position, self.end = bare_span(latex)
        self.tokens: list[Token] = []
        self.gap = Gap.NONE
        self.size: re.Match[str] | None = None

    def run(self) -> list[Token]:
        while match := _TOKEN.match(self.latex, self.position, self.end):
            self.position = match.end()
            if match.lastgroup:
                self._special(match.lastgroup, match)
            else:
                self._ordinary(match)
        if self.size:
            raise Unreadable(f"{self.size[0]} has no bracket after it", *self.size.span())
        return self.tokens

    def _emit(self, text: str, start: int) -> None:
        if self.size:
            text, start = _SIZED.get((_side(self.size[0]), text), text), self.size.start()
        self.tokens.append(Token(text, start, self.position, self.gap))
        self.gap, self.size = Gap.NONE, None

    def _ordinary(self, match: re.Match[str]) -> None:
        text = match[0]
        if text in spelling.SPACES:
            self.gap = Gap.WIDE if self.gap >= Gap.SPACE else Gap.SPACE
        elif text in spelling.SIZES:
            self.size = match
        elif text in spelling.INVISIBLE_WITH_ARGUMENT:
            argument = _ARGUMENT.match(self.latex, self.position, self.end)
            if not argument:
                raise Unreadable(f"{text} lacks its argument", *match.span())
            self.position = argument.end()
        elif not text.isascii():
            for name in _characters(text):
                self._emit(name, match.start())
        elif text not in spelling.INVISIBLE:
            text = "".join(text.split()).removesuffix("*") if len(text) > 4 else text
            self._emit(spelling.SPELLING.get(text, text), match.start())

    def _special(self, kind: str, match: re.Match[str]) -> None:
        if kind == "blank":
            self.gap = max(self.gap, Gap.BLANK)
        elif kind == "control":
            reason = "it holds a control character; in TOML and in Python, LaTeX needs '...' and r'...'"
            raise Unreadable(reason, *match.span())
        elif kind in ("raised", "lowered"):
            self.tokens.extend(_script("^" if kind == "raised" else "_", match))
        elif kind == "environment":
            self._environment(match)
        elif kind == "skip":
            self.gap = self.gap if "-" in match[0] else Gap.WIDE
        else:
            text = {"tag": r"\tag", "row": "\\\\"}.get(kind, "\\" + match[0])
            self._emit(text, match.start())

    def _environment(self, match: re.Match[str]) -> None:
        options = _COLUMNS.match(self.latex, self.position, self.end)
        if options and match["edge"] == "begin":
            keeps_braces = options["columns"] and match["name"] not in _WITH_COLUMNS
            self.position = options.start("columns") if keeps_braces else options.end()
        self._emit(f"\\{match['edge']} {match['name']}", match.start())


def tokenize(latex: str) -> list[Token]:
    r"""Tokens with their offsets. Sizes, styles and thin spaces are gone, and each digit stands alone.

    >>> [token.text for token in tokenize(r"\left(1 − ϱ²\right) \leq 10")]
    ['(', '1', '-', '\\rho', '^', '{', '2', '}', ')', '\\le', '1', '0']
    """
    limits.require_within(len(latex), limits.EXPRESSION_LENGTH, "the length of a formula")
    return _Lexer(latex).run()
