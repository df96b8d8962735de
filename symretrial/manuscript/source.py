"""A manuscript as a stream of TeX tokens, each of which knows where it was written."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from pylatexenc.latexwalker import LatexWalker, LatexWalkerEndOfStream, LatexWalkerParseError

from symretrial import limits
from symretrial.errors import InputError
from symretrial.inputs.files import read_text

MOST_FILES = 500
MOST_TOKENS = 2_000_000

Kind = Literal["text", "blank", "paragraph", "macro", "primitive", "open", "close", "fault"]

_BLANK = re.compile(r"\s+")
_ORDINARY = re.compile(r"[^\\{}%$#\[\]*\s](?:[^\\{}%$#\[\]*\n]*[^\\{}%$#\[\]*\s])?|[$#\[\]*]")
_LONGEST_ARGUMENT = 20  # paragraphs
_KINDS: dict[str, Kind] = {"macro": "macro", "brace_open": "open", "brace_close": "close"}


class Place(NamedTuple):
    file: str
    line: int
    main_line: int
    """The line of the main file: for an included file, the one that includes it."""


class Token(NamedTuple):
    """A `primitive` is a macro that is not to be expanded. The text of a `fault` says what went wrong."""

    kind: Kind
    text: str
    place: Place
    depth: int = 0
    """How many macros deep it was produced."""


def text_of(tokens: Iterable[Token]) -> str:
    return "".join(token.text for token in tokens)


@dataclass
class _File:
    path: Path
    text: str
    included_at: int | None
    position: int = 0
    line: int = 1
    waiting: list[Token] = field(default_factory=list)
    """What was put back before this file was opened, and follows it."""

    def __post_init__(self) -> None:
        self.walker = LatexWalker(self.text, tolerant_parsing=True)
        self.name = str(self.path)

    def skip_to(self, position: int) -> None:
        self.line += self.text.count("\n", self.position, position)
        self.position = position

    def take(self) -> Token | None:
        while self.position < len(self.text):
            place = Place(self.name, self.line, self.included_at or self.line)
            kind, text = self._scan()
            self.skip_to(self.position + len(text))
            if kind:
                return Token(kind, text, place)
        return None

    def _scan(self) -> tuple[Kind | None, str]:
        """The next token; a comment has no kind."""
        if blank := _BLANK.match(self.text, self.position):
            return "paragraph" if blank[0].count("\n") > 1 else "blank", blank[0]
        if run := _ORDINARY.match(self.text, self.position):
            return "text", run[0]
        try:
            token = self.walker.get_token(self.position, environments=False)
        except (LatexWalkerEndOfStream, LatexWalkerParseError, IndexError):
            return "text", self.text[self.position]
        if token.tok == "comment":
            comment = "%" + token.arg
            after = _BLANK.match(self.text, self.position + len(comment))
            return None, comment + (after[0] if after and after[0].count("\n") == 1 else "")
        if token.tok == "macro":
            return "macro", "\\" + re.split(r"(?<=[a-zA-Z])(?=[^a-zA-Z])", token.arg, maxsplit=1)[0]
        return _KINDS.get(token.tok, "macro"), token.arg


class Source:
    """Tokens come from the innermost open file, or from those that were put back."""

    def __init__(self, path: Path, text: str) -> None:
        self.folder = path.parent
        self.files = [_File(path, text, None)]
        self.put_back: list[Token] = []
        self._opened = self._taken = 0

    def take(self) -> Token | None:
        self._taken += 1
        limits.require_within(self._taken, MOST_TOKENS, "the number of tokens, with macros expanded,")
        while not self.put_back:
            if token := self.files[-1].take():
                return token
            if len(self.files) == 1:
                return None
            self.put_back = self.files.pop().waiting
        return self.put_back.pop()

    def give_back(self, tokens: list[Token]) -> None:
        self.put_back.extend(reversed(tokens))

    def single(self) -> Token | None:
        """The next token that is no blank, and of a run of text only its first character."""
        token = self.take()
        while token and token.kind == "blank":
            token = self.take()
        if token and token.kind == "text" and len(token.text) > 1:
            rest = token.text[1:].lstrip()
            self.give_back([token._replace(text=rest)])
            return token._replace(text=token.text[0])
        return token

    def accept(self, text: str) -> bool:
        """Take the next token if it is this one, and otherwise take nothing."""
        taken = []
        while (token := self.take()) and token.kind == "blank":
            taken.append(token)
        if token and token.text == text:
            return True
        self.give_back([*taken, token] if token else taken)
        return False

    def until(self, closer: str) -> list[Token]:
        """The tokens before a closer outside all braces. If there is none, nothing is taken."""
        tokens: list[Token] = []
        depth = paragraphs = 0
        while depth >= 0 and paragraphs <= _LONGEST_ARGUMENT and (token := self.take()):
            if token.text == closer and not depth:
                return tokens
            tokens.append(token)
            depth += (token.kind == "open") - (token.kind == "close")
            paragraphs += token.kind == "paragraph"
        self.give_back(tokens)
        raise Runaway

    def argument(self) -> list[Token]:
        token = self.single()
        if token is None or token.kind in ("close", "paragraph"):
            self.give_back([token] if token else [])
            raise Runaway
        return self.until("}") if token.kind == "open" else [token]

    def optional(self) -> list[Token] | None:
        return self.until("]") if self.accept("[") else None

    def skip_verbatim(self, end: re.Pattern[str]) -> None:
        file = self.files[-1]
        if found := end.search(file.text, file.position):
            file.skip_to(found.end())

    def skip_verb(self) -> None:
        file = self.files[-1]
        verb = re.compile(r"\*?(.).*?\1").match(file.text, file.position)
        file.skip_to(verb.end() if verb else file.position)

    def end_file(self) -> None:
        self.files[-1].skip_to(len(self.files[-1].text))

    def include(self, name: str, at: Place) -> None:
        """Go on in another file, which must lie inside the manuscript's folder."""
        try:
            candidates = [self.folder / f"{name}.tex", self.folder / name]
            inside = [x for x in candidates if x.resolve().is_relative_to(self.folder.resolve())]
            path = next((x for x in inside if x.is_file()), None)
        except (OSError, ValueError, RuntimeError):
            raise InputError("that is no name of a file") from None
        if path is None:
            raise InputError(
                "there is no such file" if inside == candidates else "it is outside the manuscript's folder"
            )
        if any(path.resolve() == file.path.resolve() for file in self.files):
            raise InputError("it includes itself")
        self._opened += 1
        if self._opened > MOST_FILES:
            raise InputError(f"the manuscript includes more than {MOST_FILES} files")
        self.files.append(_File(path, read_text(path), at.main_line, waiting=self.put_back))
        self.put_back = []


class Runaway(Exception):
    """An argument is missing, or is never closed."""
