"""A formula as MathML Core, which browsers show with no script and no network."""

import unicodedata
from collections.abc import Sequence
from html import escape

from symretrial.latex import spelling
from symretrial.reports.changes import Marked
from symretrial.reports.typesetting import Typesetter

_GLYPHS = {name: character for character, name in reversed(spelling.CHARACTERS.items())} | {
    r"\cdot": "⋅",
    r"\times": "×",
    r"\equiv": "≡",
    r"\cdots": "⋯",
    r"\forall": "∀",
    r"\varphi": "φ",
    r"\phi": "ϕ",
    r"\varrho": "ϱ",
    r"\varepsilon": "ε",
    r"\epsilon": "ϵ",
    r"\vartheta": "ϑ",
    r"\uparrow": "↑",
    r"\downarrow": "↓",
    r"\{": "{",
    r"\}": "}",
    r"\lvert": "|",
    r"\rvert": "|",
    "implies": "⟹",
    "=": "=",
    "/": "/",
    "|": "|",
}
_SPACES = {r"\,": "0.17em", r"\quad": "1em", "&": "0.3em", "\\\\": "1em"}
_ACCENTS = {
    r"\bar": "¯",
    r"\tilde": "˜",
    r"\hat": "ˆ",
    r"\check": "ˇ",
    r"\dot": "˙",
    r"\ddot": "¨",
    r"\vec": "→",
}
_FONTS = {r"\mathbb": "DOUBLE-STRUCK", r"\mathcal": "SCRIPT", r"\mathbf": "BOLD", r"\mathfrak": "FRAKTUR"}


def _in_font(content: str, font: str) -> str:
    """Browsers take a font only from the character itself."""
    letter = content.removeprefix("<mrow><mi>").removesuffix("</mi></mrow>")
    name = f"{font} {'CAPITAL' if letter.isupper() else 'SMALL'} {letter.upper()}"
    for candidate in (f"MATHEMATICAL {name}", name) if len(letter) == 1 else ():
        try:
            return f"<mi>{unicodedata.lookup(candidate)}</mi>"
        except KeyError:
            continue
    return f'<mrow class="bold">{content}</mrow>'


class _MathML(Typesetter):
    def symbol(self, name: str) -> str:
        if name in _SPACES:
            return f'<mspace width="{_SPACES[name]}"></mspace>'
        if name in (*spelling.FUNCTIONS, r"\lim"):
            return f'<mo lspace="0.17em" rspace="0.1em">{name[1:]}</mo>'
        glyph = escape(_GLYPHS.get(name, name))
        if name in spelling.DIGITS or name == ".":
            return f"<mn>{glyph}</mn>"
        if name in spelling.LETTERS or name.startswith(r"\var") or name == r"\infty":
            return f'<mi mathvariant="normal">{glyph}</mi>' if name[1:2].isupper() else f"<mi>{glyph}</mi>"
        if name in ("/", "'", "!"):
            return f'<mo lspace="0" rspace="0">{glyph}</mo>'
        return f"<mo>{glyph}</mo>" if name in _GLYPHS or len(name) == 1 else f"<mtext>{glyph}</mtext>"

    def word(self, text: str, *, spaced: bool) -> str:
        space = "&#160;" * spaced
        return f"<mtext>{space}{escape(text)}{space}</mtext>"

    def row(self, parts: Sequence[str]) -> str:
        return f"<mrow>{''.join(parts)}</mrow>"

    def command(self, name: str, arguments: Sequence[str]) -> str:
        content = "".join(arguments)
        if name == r"\frac":
            return f"<mfrac>{content}</mfrac>"
        if name == r"\binom":
            return self.bracketed("(", f'<mfrac linethickness="0">{content}</mfrac>', ")", tall=True)
        if name == r"\sqrt":
            return f"<mroot>{content}</mroot>" if len(arguments) == 2 else f"<msqrt>{content}</msqrt>"
        if name in _ACCENTS:
            return f'<mover accent="true">{content}<mo>{_ACCENTS[name]}</mo></mover>'
        return _in_font(content, _FONTS.get(name, "BOLD"))

    def bracketed(self, opener: str, content: str, closer: str, *, tall: bool) -> str:
        left, right = (
            f'<mo stretchy="{str(tall).lower()}">{_GLYPHS.get(x, x)}</mo>' for x in (opener, closer)
        )
        return self.row([left, content, right])

    def table(self, rows: Sequence[Sequence[str]], kind: str) -> str:
        body = "".join("<mtr>" + "".join(f"<mtd>{cell}</mtd>" for cell in row) + "</mtr>" for row in rows)
        table = f'<mtable class="{kind}" displaystyle="true">{body}</mtable>'
        return self.bracketed(r"\{", table, "", tall=True) if kind == "cases" else table

    def scripted(self, base: str, sub: str, sup: str, *, limits: bool) -> str:
        below, above = ("under", "over") if limits else ("sub", "sup")
        tag = "m" + below * bool(sub) + above * bool(sup)
        return f"<{tag}>{base}{sub}{sup}</{tag}>"

    def highlighted(self, content: str, *, is_operator: bool) -> str:
        return f'<mrow class="change">{content}</mrow>'


def mathml(formula: Marked) -> str | None:
    content = _MathML(formula).typeset()
    return content and f'<math display="block">{content}</math>'
