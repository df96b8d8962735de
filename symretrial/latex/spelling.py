"""The many spellings of LaTeX, and the one that the reader uses for each."""

import string
import unicodedata


def _commands(names: str) -> frozenset[str]:
    return frozenset("\\" + name for name in names.split())


_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon "
    "phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
LETTERS = frozenset(string.ascii_letters) | _commands(_GREEK_NAMES + " ell varpi")
DIGITS = frozenset(string.digits)

ACCENTS = _commands("bar tilde hat check dot ddot vec breve underline mathbf mathbb mathcal mathfrak mathsf")
FUNCTIONS = _commands("exp ln log min max")
LAYOUTS = frozenset(
    {"aligned", "alignedat", "split", "gathered", "multlined", "lgathered", "displaymath", "subequations"}
    | {"equation", "align", "alignat", "flalign", "gather", "multline", "eqnarray", "xalignat", "dmath"}
)
ARRAYS = frozenset({"array", "subarray", "matrix", "smallmatrix"})
CASES = frozenset({"cases", "dcases", "rcases"})

RELATIONS = frozenset({"=", ":=", "<", ">", r"\le", r"\ge", r"\ne", r"\approx", r"\in"})
SIGNS = frozenset("+-")
TIMES = frozenset({r"\cdot", "*"})
OPERATORS = RELATIONS | SIGNS | TIMES | {"/", r"\to"}
BRACKETS = {
    "(": ")",
    "[": "]",
    r"\{": r"\}",
    r"\lvert": r"\rvert",
    r"\lfloor": r"\rfloor",
    r"\lceil": r"\rceil",
}
CALL_BRACKETS = ("(", "[", r"\{")
BREAKS = frozenset({"&", "\\\\", r"\quad"})

SIZES = _commands("left right middle mleft mright") | {
    f"\\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")
}
SPACES = _commands(", ; : > thinspace medspace thickspace enspace enskip space") | {
    "\\ ",
    "\\\n",
    "\\\t",
    "~",
}
INVISIBLE = _commands(
    "! / displaystyle textstyle scriptstyle scriptscriptstyle limits nolimits nonumber notag allowbreak "
    "nobreak displaybreak mathstrut strut negthinspace negmedspace negthickspace relax qedhere small "
    "footnotesize normalsize large it protect hline qed"
)
INVISIBLE_WITH_ARGUMENT = _commands("label phantom hphantom vphantom color textcolor vspace")

_ALIASES = {
    r"\frac": _commands("dfrac tfrac cfrac nicefrac sfrac"),
    r"\binom": _commands("dbinom tbinom"),
    r"\bar": _commands("overline widebar"),
    r"\tilde": _commands("widetilde"),
    r"\hat": _commands("widehat"),
    r"\mathbf": _commands("bf bm boldsymbol pmb textbf"),
    r"\mathbb": _commands("Bbb mathds mathbbm"),
    r"\mathcal": _commands("cal mathscr"),
    r"\mathrm": _commands("text textrm textup textnormal textit mbox hbox operatorname mathup"),
    r"\boxed": _commands(
        "fbox mathit mathnormal mathop mathrel mathbin mathord ensuremath smash mathclap mathllap mathrlap "
        "lefteqn shoveleft shoveright"
    ),
    r"\le": _commands("leq leqslant leqq"),
    r"\ge": _commands("geq geqslant geqq"),
    r"\ne": _commands("neq"),
    "<": _commands("lt"),
    ">": _commands("gt"),
    "=": _commands("equiv"),
    ":=": _commands("coloneqq coloneq triangleq"),
    ":": _commands("colon"),
    r"\approx": _commands("simeq cong approxeq"),
    r"\cdot": _commands("times cdotp centerdot"),
    "*": _commands("ast star"),
    "/": _commands("div slash"),
    "'": _commands("prime"),
    "|": _commands("vert mid"),
    "[": _commands("lbrack"),
    "]": _commands("rbrack"),
    r"\{": _commands("lbrace"),
    r"\}": _commands("rbrace"),
    r"\to": _commands("rightarrow longrightarrow"),
    r"\uparrow": _commands("nearrow"),
    r"\downarrow": _commands("searrow"),
    r"\dots": _commands("ldots cdots dotsc dotsb dotsm hdots"),
    r"\quad": _commands("qquad hfill"),
    "\\\\": _commands("cr newline"),
    r"\mathbb{P}": _commands("Pr"),
    r"\rho": _commands("varrho"),
    r"\phi": _commands("varphi"),
    r"\theta": _commands("vartheta"),
    r"\epsilon": _commands("varepsilon"),
    r"\kappa": _commands("varkappa"),
    r"\sigma": _commands("varsigma"),
    "if": _commands("forall"),
    "and": _commands("& land wedge"),
    "or": _commands("lor vee"),
    "implies": _commands("implies Rightarrow Longrightarrow iff Leftrightarrow Longleftrightarrow therefore"),
}
SPELLING = (
    {alias: name for name, aliases in _ALIASES.items() for alias in aliases}
    | {f"\\var{name}": f"\\{name}" for name in _GREEK_NAMES.split() if name[0].isupper()}
    | {"<=": r"\le", ">=": r"\ge", r"\not=": r"\ne", "...": r"\dots"}
)

WORDS = {
    word: meaning
    for meaning, words in {
        "if": "if for when whenever provided",
        "where": "where with",
        "and": "and",
        "or": "or",
        "otherwise": "otherwise else elsewhere",
        "implies": "so hence thus therefore whence then",
    }.items()
    for word in words.split()
}
FILLERS = frozenset({"all", "any", "each", "every", "that"})


def _greek_character(name: str) -> str:
    case = "CAPITAL" if name[0].isupper() else "SMALL"
    return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")


CHARACTERS = {_greek_character(name): "\\" + name for name in _GREEK_NAMES.split()} | {
    character: name
    for name, characters in {
        "-": "−–‐‑‒",
        "/": "⁄∕÷",
        "*": "∗⋆",
        "'": "′’",
        "|": "∣",
        "=": "≡",
        ":=": "≔≜",
        r"\cdot": "×·⋅∙",
        r"\le": "≤⩽≦",
        r"\ge": "≥⩾≧",
        r"\ne": "≠",
        r"\approx": "≈≃≅",
        r"\in": "∈",
        r"\to": "→",
        r"\dots": "…⋯",
        r"\infty": "∞",
        r"\sum": "∑",
        r"\prod": "∏",
        r"\int": "∫",
        r"\sqrt": "√",
        r"\partial": "∂",
        r"\ell": "ℓ",
        r"\lfloor": "⌊",
        r"\rfloor": "⌋",
        r"\lceil": "⌈",
        r"\rceil": "⌉",
        r"\mathbb{E}": "𝔼",
        r"\mathbb{P}": "ℙ",
        r"\mathbb{N}": "ℕ",
        r"\mathbb{Z}": "ℤ",
        r"\mathbb{R}": "ℝ",
        "if": "∀",
        "implies": "⇒⟹⇔⟺",
    }.items()
    for character in characters
}
COMBINING = {"\u0304": r"\bar", "\u0305": r"\bar", "\u0303": r"\tilde", "\u0302": r"\hat"}


def is_letter(text: str) -> bool:
    """Whether this is a letter, bare or under an accent."""
    return text in LETTERS or (len(text) > 2 and text[-1] == "}")


def plain_name(letter: str) -> str:
    r"""The name of a letter outside LaTeX: tau for \tau, bar_x for \bar{x}."""
    return letter.replace("\\", "").replace("{", "_").replace("}", "")
