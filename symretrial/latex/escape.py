"""Users' text as LaTeX that typesets that text and does nothing else."""

import unicodedata

from pylatexenc.latexencode import UnicodeToLatexEncoder

# These need no package beyond amsmath and amssymb, and no font beyond the default ones.
_PLAIN = {char: f"\\{char}" for char in "#$%&{}"} | {
    "\\": r"\ensuremath{\backslash}",
    "_": r"\_\allowbreak{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "<": r"\ensuremath{<}",
    ">": r"\ensuremath{>}",
    "|": r"\ensuremath{|}",
    '"': "''",
    "[": "{[}",
    "]": "{]}",
    "−": r"\ensuremath{-}",
    "×": r"\ensuremath{\times}",
    "–": "--",
    "—": "---",
    "’": "'",
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0307\u0308\u030a\u030c\u0327", "`'^~=.\"rvc", strict=True)
)
_ENCODER = UnicodeToLatexEncoder(unknown_char_warning=False)


def _character(char: str) -> str:
    if char in _PLAIN or char.isspace():
        return _PLAIN.get(char, " ")
    if char.isascii() and char.isprintable():
        return char
    base, *marks = list(unicodedata.normalize("NFD", char))
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    encoded = _ENCODER.unicode_to_latex(char)
    is_safe = encoded.startswith(r"\ensuremath") and ("GREEK" in unicodedata.name(char, "") or char in "≤≥≠∞")
    return encoded if is_safe or char in "ßøØæÆ" else f"{{[}}U+{ord(char):04X}{{]}}"


def escaped(text: str) -> str:
    r"""A character that the default fonts lack is written as its code point.

    >>> print(escaped(r"50% of \input{x}"))
    50\% of \ensuremath{\backslash}input\{x\}
    """
    return "".join(map(_character, text))
