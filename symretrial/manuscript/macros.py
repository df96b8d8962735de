"""The author's own macros and environments, expanded; comments and verbatim text, skipped."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from symretrial import limits
from symretrial.errors import InputError
from symretrial.inputs.names import shorten
from symretrial.latex import spelling
from symretrial.manuscript.source import Kind, Runaway, Source, Token, text_of

MOST_EXPANDED = 50_000
"""The tokens that one use of a macro may produce."""

_VERBATIM = ("verbatim", "Verbatim", "lstlisting", "minted", "comment", "alltt", "filecontents")
_STRUCTURAL = frozenset(
    [
        r"\begin",
        r"\end",
        r"\[",
        r"\]",
        r"\\",
        r"\label",
        r"\tag",
        r"\input",
        r"\include",
        r"\chapter",
        r"\section",
        r"\subsection",
        r"\subsubsection",
    ]
)
_ARITIES = dict.fromkeys((r"\frac", r"\binom"), 2) | dict.fromkeys(
    (*spelling.ACCENTS, r"\sqrt", r"\mathrm"), 1
)
_NOT_CONDITIONALS = (r"\iff", r"\ifthenelse")


@dataclass(frozen=True)
class Macro:
    body: list[Token]
    delimiters: tuple[str, ...] = ()
    """For each parameter, the text that ends its argument, if any does."""
    default: list[Token] | None = None
    takes_star: bool = False


def _made(at: Token, *parts: tuple[Kind, str]) -> list[Token]:
    return [Token(kind, text, at.place) for kind, text in parts]


def _braced(tokens: list[Token], at: Token) -> list[Token]:
    return [*_made(at, ("open", "{")), *tokens, *_made(at, ("close", "}"))]


def _substituted(body: list[Token], arguments: list[list[Token]], call: Token) -> list[Token]:
    """A macro's own tokens count as written where it is called."""
    tokens: list[Token] = []
    after_hash = False
    for token in body:
        own = token._replace(place=call.place, depth=call.depth + 1)
        if after_hash and token.text[0] in "123456789"[: len(arguments)]:
            rest = [own._replace(text=token.text[1:])] if token.text[1:] else []
            tokens[-1:] = [*arguments[int(token.text[0]) - 1], *rest]
        elif not (after_hash and token.text == "#"):
            tokens.append(own)
        after_hash = token.text == "#" and not after_hash
        if len(tokens) > MOST_EXPANDED:
            break
    return tokens


class Expander:
    """Its tokens have `\\begin{name}` and `\\end{name}` as one each."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.macros: dict[str, Macro] = {}
        self._expanded = 0
        self._commands: dict[str, Callable[[Token], Token | None]] = {
            **dict.fromkeys((r"\newcommand", r"\renewcommand", r"\providecommand"), self._newcommand),
            r"\DeclareRobustCommand": self._newcommand,
            **dict.fromkeys((r"\def", r"\gdef", r"\edef", r"\xdef"), self._def),
            **dict.fromkeys((r"\newenvironment", r"\renewenvironment"), self._newenvironment),
            **dict.fromkeys((r"\begin", r"\end"), self._environment),
            **dict.fromkeys((r"\input", r"\include", r"\subfile"), self._input),
            r"\DeclareMathOperator": self._operator,
            r"\DeclarePairedDelimiter": self._paired_delimiter,
            r"\let": self._let,
            r"\iffalse": self._iffalse,
            r"\verb": lambda _: source.skip_verb(),
            r"\endinput": lambda _: source.end_file(),
            r"\xspace": lambda _: None,
        }

    def __iter__(self) -> Iterator[Token]:
        while True:
            self._expanded = self._expanded if self.source.put_back else 0
            token = self.source.take()
            if token is None:
                return
            try:
                result = self._macro(token) if token.kind == "macro" else token
            except Runaway:
                result = token._replace(kind="primitive")
            if result:
                yield result

    def _macro(self, token: Token) -> Token | None:
        if token.text in self.macros:
            return self._expand(token, self.macros[token.text])
        if token.text in self._commands:
            return self._commands[token.text](token)
        if arity := _ARITIES.get(spelling.SPELLING.get(token.text, token.text)):
            self._keep_arguments_whole(arity)
        return token

    def _keep_arguments_whole(self, count: int) -> None:
        r"""In \frac\a\b, each macro is one argument, however much it expands to."""
        token = self.source.single()
        if token is None:
            return
        is_ours = token.text in self.macros and not self.macros[token.text].delimiters
        tokens = _braced([token], token) if is_ours else [token]
        try:
            if count > 1:
                tokens = _braced(self.source.until("}"), token) if token.kind == "open" else tokens
                self._keep_arguments_whole(count - 1)
        finally:
            self.source.give_back(tokens)

    def _expand(self, call: Token, macro: Macro) -> Token | None:
        arguments = []
        if macro.takes_star:
            self.source.accept("*")
            self.source.optional()
        if macro.default is not None:
            given = self.source.optional()
            arguments.append(
                [x._replace(place=call.place) for x in macro.default] if given is None else given
            )
        for delimiter in macro.delimiters[len(arguments) :]:
            arguments.append(self._delimited(delimiter) if delimiter else self.source.argument())
        tokens = _substituted(macro.body, arguments, call)
        self._expanded += len(tokens) + 1
        if call.depth >= limits.NESTING or self._expanded > MOST_EXPANDED:
            self.source.put_back = [x for x in self.source.put_back[-MOST_EXPANDED:] if x.depth == 0]
            limit = f"{limits.NESTING} macros deep or {MOST_EXPANDED:,} tokens"
            return call._replace(
                kind="fault", text=f"the expansion of {call.text} passes the limit of {limit}"
            )
        self.source.give_back(tokens)
        return None

    def _delimited(self, delimiter: str) -> list[Token]:
        tokens: list[Token] = []
        while (token := self.source.single()) and token.text != delimiter and token.kind != "paragraph":
            tokens += _braced(self.source.until("}"), token) if token.kind == "open" else [token]
        return tokens

    def _define(self, name: str, macro: Macro) -> None:
        if name.startswith("\\") and name not in _STRUCTURAL:
            self.macros[name] = macro

    def _name(self) -> str:
        self.source.accept("*")
        return text_of(self.source.argument()).strip()

    def _parameters(self) -> tuple[tuple[str, ...], list[Token] | None]:
        count = text_of(self.source.optional() or []).strip()
        number = int(count) if count in tuple("123456789") else 0
        return ("",) * number, self.source.optional() if number else None

    def _newcommand(self, command: Token) -> None:
        name, parameters = self._name(), self._parameters()
        body = self.source.argument()
        if command.text != r"\providecommand" or name not in self.macros:
            self._define(name, Macro(body, *parameters))

    def _newenvironment(self, command: Token) -> None:
        name, parameters = self._name(), self._parameters()
        opening, closing = self.source.argument(), self.source.argument()
        if name.rstrip("*") not in spelling.LAYOUTS | spelling.CASES:
            self.macros |= {
                rf"\begin{{{name}}}": Macro(opening, *parameters),
                rf"\end{{{name}}}": Macro(closing),
            }

    def _def(self, command: Token) -> None:
        name = self._name()
        heading = []
        while (token := self.source.single()) and token.kind not in ("open", "paragraph"):
            heading.append(token.text)
        prefix, *parameters = "".join(heading).split("#")
        body = self.source.until("}")
        if not prefix:
            self._define(name, Macro(body, tuple(parameter[1:] for parameter in parameters)))

    def _let(self, command: Token) -> None:
        name, meaning = self._name(), self.source.single()
        if meaning and meaning.text == "=":
            meaning = self.source.single()
        if meaning:
            frozen = meaning._replace(kind="primitive") if meaning.kind == "macro" else meaning
            self._define(name, self.macros.get(meaning.text, Macro([frozen])))

    def _operator(self, command: Token) -> None:
        name = self._name()
        body = [*_made(command, ("primitive", r"\operatorname")), *_braced(self.source.argument(), command)]
        self._define(name, Macro(body))

    def _paired_delimiter(self, command: Token) -> None:
        name, opener, closer = self._name(), self.source.argument(), self.source.argument()
        middle = _made(command, ("blank", " "), ("text", "#"), ("text", "1"), ("primitive", r"\right"))
        self._define(
            name,
            Macro([*_made(command, ("primitive", r"\left")), *opener, *middle, *closer], ("",), None, True),
        )

    def _environment(self, command: Token) -> Token | None:
        name = text_of(self.source.argument()).strip()
        token = command._replace(text=f"{command.text}{{{name}}}")
        if token.text in self.macros:
            return self._expand(token, self.macros[token.text])
        if command.text == r"\begin" and name.rstrip("*") in _VERBATIM:
            self.source.skip_verbatim(re.compile(rf"\\end\s*\{{{re.escape(name)}\}}"))
            return None
        if name == "document" and len(self.source.files) > 1:
            return None
        return token

    def _iffalse(self, command: Token) -> None:
        depth = 1
        while depth and (token := self.source.take()):
            opens = (
                token.kind == "macro"
                and token.text.startswith(r"\if")
                and token.text not in _NOT_CONDITIONALS
            )
            depth += opens - (token.text == r"\fi" or (token.text == r"\else" and depth == 1))

    def _input(self, command: Token) -> Token | None:
        if self.source.accept("{"):
            name = text_of(self.source.until("}")).strip()
        else:
            words = (token for token in iter(self.source.take, None) if token.kind != "blank")
            name = next(words, command).text.split(" ")[0]
        try:
            self.source.include(name.strip('"'), command.place)
        except InputError as error:
            return command._replace(
                kind="fault", text=f"{command.text}{{{shorten(name)}}} was not read: {error}"
            )
        return None
