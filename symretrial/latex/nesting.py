"""Tokens nested into items as TeX nests them: brackets, arguments, accents, scripts and primes."""

from __future__ import annotations

from dataclasses import replace
from itertools import groupby

from symretrial import limits
from symretrial.latex import spelling
from symretrial.latex.items import EMPTY, Item, flattened, join_lines, spelt
from symretrial.latex.lexer import Gap, Token, tokenize
from symretrial.latex.reading import Unreadable

_CLOSERS = frozenset(spelling.BRACKETS.values()) | {"}"}
_SCRIPTLESS = spelling.OPERATORS - {"*"} | spelling.BREAKS | {",", ";"}
_INFIX = {r"\over": r"\frac", r"\choose": r"\binom"}
_HALF_OPEN = (("(", "]"), ("[", ")"))
_STATISTICAL = {rf"\{font}{{{x}}}": rf"\mathbb{{{x}}}" for font in ("mathbf", "mathsf") for x in "EP1"}


def _unbroken(items: list[Item]) -> list[Item]:
    """The items without the line breaks and the alignment among them."""
    if not any(item.text in spelling.BREAKS or item.text.startswith(r"\begin") for item in items):
        return items
    joined: list[Item] = []
    for is_break, run in groupby(flattened(items), lambda item: item.text in spelling.BREAKS):
        joined = joined if is_break else join_lines(joined, list(run))
    return joined


def _item(token: Token, end: int | None = None, *parts: list[Item]) -> Item:
    end = token.end if end is None else end
    return Item(token.text, token.start, end, token.gap, parts, stop=end)


def _upright(items: list[Item]) -> list[Item]:
    """Items in roman type, where adjacent letters are a word, and some words mean something."""
    runs: list[list[Item]] = []
    for item in items:
        joins = runs and not item.gap and item.text.isalpha() and runs[-1][-1].text.isalpha()
        if joins and runs[-1][-1].is_plain:
            runs[-1].append(item)
        else:
            runs.append([item])
    result: list[Item] = []
    for run in runs:
        word = "".join(item.text for item in run)
        function = "\\" + word if "\\" + word in spelling.FUNCTIONS else None
        if name := function or spelling.WORDS.get(word.lower()):
            result.append(replace(run[-1], text=name, start=run[0].start, gap=run[0].gap))
        elif word != "$" and word not in spelling.FILLERS:
            result.extend(replace(x, upright=True, word=word if len(run) > 1 else "") for x in run)
    return result


def _accented(token: Token, content: list[Item], end: int) -> Item:
    r"""A letter under an accent. \bar{x_k} is \bar{x}_k, but \bar{x^2} is not \bar{x}^2."""
    lone = len(content) == 1 and not content[0].sup
    name = f"{token.text}{{{spelt([content[0].stripped()] if lone else content)}}}"
    item = _item(token._replace(text=_STATISTICAL.get(name, name)), end)
    if lone:
        item.sub, item.primes = content[0].sub, content[0].primes
    return item


def _is_unit(items: list[Item]) -> bool:
    """Whether a script after these items in braces means what it would after the last of them."""
    if len(items) == 2 and items[0].is_letter and items[1].text in spelling.CALL_BRACKETS:
        return False
    return len(items) == 1 or all(x.text in spelling.DIGITS or x.text == "." or x.word for x in items)


class _Nester:
    def __init__(self, tokens: list[Token], length: int) -> None:
        self.tokens = [*tokens, Token("", length, length)]
        self.position = 0
        self.depth = 0
        self.broken_brackets = 0  # each \right. at the end of a line awaits a \left. on the next

    def peek(self) -> Token:
        return self.tokens[self.position]

    def take(self) -> Token:
        token = self.tokens[self.position]
        self.position += bool(token.text)
        return token

    def sequence(self, opener: str = "") -> list[Item]:
        """Items up to the next closing token, which is left to the caller."""
        items: list[Item] = []
        while not self._closes(self.peek().text, opener, items):
            if self.peek().text == r"\rm":
                self.take()
                items += _upright(self._deeper_sequence(opener))
            elif self.peek().text in (r"\left.", r"\right.", r"\rvert", r"\}"):
                self._half_bracket(items)
            else:
                self._append(items, self._unit())
        return [item for item in items if item.text != r"\left."]

    def _deeper_sequence(self, opener: str) -> list[Item]:
        self.depth += 1
        limits.require_within(self.depth, limits.NESTING, "the depth of nesting")
        items = self.sequence(opener)
        self.depth -= 1
        return items

    def _closes(self, text: str, opener: str, items: list[Item]) -> bool:
        if text == r"\right.":
            return opener == r"\{" and len(items) == 1 and items[0].text.startswith(r"\begin")
        if text == r"\rvert":
            return opener == r"\lvert"
        if text == r"\}" and len(items) > 1 and items[-2].text == r"\left.":
            return not items[-1].text.startswith(r"\begin")
        return not text or text in _CLOSERS or text.startswith(r"\end ")

    def _half_bracket(self, items: list[Item]) -> None:
        r"""\left. and \right. around a line break or a system, and the bar of \left. f \right|_{z=1}."""
        token = self.take()
        if token.text == r"\right.":
            self.broken_brackets += 1
        elif token.text == r"\left." and self.broken_brackets:
            self.broken_brackets -= 1
        elif token.text == r"\left.":
            items.append(_item(token))
        elif token.text == r"\rvert":
            marks = [place for place, item in enumerate(items) if item.text == r"\left."]
            if marks:
                mark, *content = items[marks[-1] :]
                group = _item(Token("(", mark.start, token.start), None, _unbroken(content))
                items[marks[-1] :] = [replace(group, closer=")")]
            items.append(self._scripts(_item(token._replace(text="|"))))

    def _append(self, items: list[Item], unit: list[Item]) -> None:
        """Add a unit with its scripts. Braces that print nothing group nothing."""
        if unit and self.peek().text in ("_", "^", "'") and unit[-1].text not in _SCRIPTLESS:
            unit[-1] = self._scripts(unit[-1])
        lone_script = len(unit) == 1 and unit[0].text == EMPTY
        if lone_script and unit[0].is_plain:
            return
        if lone_script and items and not unit[0].sub and not items[-1].sup[1:]:
            before = items[-1]
            if not (before.sup and unit[0].sup) or spelt(before.sup) == "*":
                before.sup, before.end = before.sup + unit[0].sup, unit[0].end
                before.primes += unit[0].primes
                return
        items += unit

    def _scripts(self, item: Item) -> Item:
        while (token := self.peek()).text in ("_", "^", "'"):
            if token.text == "_" and token.gap >= Gap.SPACE and item.text != EMPTY:
                break
            self.take()
            if token.text == "'":
                item.primes += 1
            else:
                self._attach(item, token, self._argument(token))
            item.end = max(item.end, self.tokens[self.position - 1].end)
        return item

    def _attach(self, item: Item, mark: Token, script: list[Item]) -> None:
        following = self.peek()
        is_cut = script and script[0].unbraced and not following.gap
        if is_cut and {script[0].text, following.text} <= spelling.DIGITS:
            raise Unreadable("a script of several digits needs braces", mark.start, following.end)
        if mark.text == "_" and not item.sub:
            item.sub = script
        elif mark.text == "^" and spelt(item.sup) in ("", "*"):
            item.primes += sum(x.primes + (x.text == "'") for x in script if x.text in ("'", "*", EMPTY))
            unprimed = (x.stripped() if x.text == "*" else x for x in script)
            item.sup = item.sup + [x for x in unprimed if x.text not in ("'", EMPTY) or x.sub or x.sup]
        else:
            raise Unreadable(f"a second {mark.text} on one symbol", mark.start, mark.end)

    def _argument(self, command: Token) -> list[Item]:
        token = self.peek()
        if token.text == "{":
            return self._braced()
        if token.text == "'":
            return [_item(self.take())]
        if token.text in spelling.BRACKETS or token.text in ("_", "^") or self._closes(token.text, "", []):
            raise Unreadable(f"{command.text} needs an argument in braces", command.start, token.end)
        self.depth += 1
        limits.require_within(self.depth, limits.NESTING, "the depth of nesting")
        items = self._unit()
        self.depth -= 1
        if len(items) == 1:
            items[0].unbraced = True
        return items

    def _braced(self) -> list[Item]:
        opener = self.take()
        items = self._deeper_sequence("{")
        closer = self._closer(opener, "}")
        for place, item in enumerate(items):
            if item.text in _INFIX:
                token = opener._replace(text=_INFIX[item.text])
                return [_item(token, closer.end, _unbroken(items[:place]), _unbroken(items[place + 1 :]))]
        return items

    def _closer(self, opener: Token, wanted: str) -> Token:
        token = self.take()
        if token.text != wanted and (opener.text, token.text) not in _HALF_OPEN:
            shown = opener.text.replace(" ", "{") + "}" * (" " in opener.text)
            raise Unreadable(f"this {shown} is never closed", opener.start, opener.end)
        return token

    def _unit(self) -> list[Item]:
        """The next thing that scripts could follow."""
        token = self.peek()
        if token.text == "{":
            return self._spliced(token, self._braced())
        if token.text in ("_", "^", "'"):
            return [Item(EMPTY, token.start, token.start, token.gap, stop=token.start)]
        self.take()
        if token.text in spelling.BRACKETS:
            return [self._bracket(token)]
        if token.text.startswith(r"\begin "):
            content = self._deeper_sequence(token.text)
            return [_item(token, self._closer(token, token.text.replace("begin", "end", 1)).end, content)]
        return self._command(token) if token.text.startswith("\\") else [_item(token)]

    def _bracket(self, opener: Token) -> Item:
        content = self._deeper_sequence(opener.text)
        if self.peek().text == r"\right.":
            return _item(opener._replace(text=r"\begin cases"), self.take().end, content[0].parts[0])
        closer = self._closer(opener, spelling.BRACKETS[opener.text])
        item = _item(opener, closer.end, _unbroken(content))
        item.closer = closer.text
        return item

    def _command(self, token: Token) -> list[Item]:
        if token.text in (r"\frac", r"\binom"):
            parts = [_unbroken(self._argument(token)) for _ in range(2)]
        elif token.text == r"\sqrt":
            degree = self._bracket(self.take()).parts if self.peek().text == "[" else ()
            pasted = self.peek().text == "("
            parts = [[self._bracket(self.take())] if pasted else _unbroken(self._argument(token)), *degree]
        elif token.text == r"\genfrac":
            parts = [self._argument(token) for _ in range(6)]
        elif token.text in spelling.ACCENTS:
            content = self._argument(token)
            return [_accented(token, content, self.tokens[self.position - 1].end)]
        elif token.text in (r"\mathrm", r"\boxed"):
            content = self._argument(token)
            plain = [item for item in content if item.text != "$"]
            return self._spliced(token, _upright(content) if token.text == r"\mathrm" else plain)
        elif token.text in (r"\underbrace", r"\overbrace"):
            return self._annotated(token)
        elif token.text in (r"\overset", r"\stackrel"):
            self._argument(token)
            return self._remarked_relation(token)
        else:
            return [_item(token)]
        return [_item(token, self.tokens[self.position - 1].end, *parts)]

    def _annotated(self, token: Token) -> list[Item]:
        content = self._argument(token)
        if self.peek().text == ("_" if token.text == r"\underbrace" else "^"):
            self._argument(self.take())
        return content

    def _remarked_relation(self, token: Token) -> list[Item]:
        r"""An = under a remark, such as \overset{(5)}{=}."""
        content = self._argument(token)
        if spelt(content) != "=":
            raise Unreadable(f"{token.text} is read only over =", token.start, token.end)
        return self._spliced(token, content)

    def _spliced(self, opener: Token, items: list[Item]) -> list[Item]:
        """The content of braces, kept as a group only where a script applies to all of it."""
        end = self.tokens[self.position - 1].end
        if not items:
            return [_item(opener._replace(text=EMPTY), end)]
        mark = self.peek().text
        doubled = mark == "^" and spelt(items[-1].sup) not in ("", "*")
        if mark in ("_", "^", "'") and (doubled or not _is_unit(items)):
            return [replace(_item(opener._replace(text="{"), end, _unbroken(items)), closer="}")]
        items[0].gap = max(opener.gap, items[0].gap)
        if len(items) == 1 or items[0].word or items[0].text in spelling.WORDS.values():
            items[0].start = opener.start
            items[-1].end = end
            items[-1].stop = end if items[-1].is_plain else items[-1].stop
        return items


def nest(latex: str) -> list[Item]:
    nester = _Nester(tokenize(latex), len(latex))
    items = nester.sequence()
    if (stray := nester.peek()).text:
        raise Unreadable(f"this {latex[stray.start : stray.end]} closes nothing", stray.start, stray.end)
    return items
