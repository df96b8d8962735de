"""A model's default notation: LaTeX keys and their meanings, as in a claims file's [notation]."""

import re
import unicodedata
from functools import lru_cache
from itertools import count

from symretrial.models.description import Model
from symretrial.models.quantities import QUEUE_QUANTITIES

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi"
    " chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_MACROS = {name: "\\" + name for name in _GREEK.split()} | dict.fromkeys(
    ("lam", "lamda", "lmbda"), r"\lambda"
)
_LAW_LETTERS = (r"\beta", r"\psi", r"\chi", r"\omega", r"\zeta", r"\xi")
_OF_ONE_STRUCTURE = {
    "slotted": ("p_remaining", "pgf_remaining", "joint_pgf"),
    "rules": ("p_elapsed", "pgf_elapsed", "kornyshev"),
}


def _spelt_out(letter: str) -> str:
    words = unicodedata.name(letter, "X").split()
    return words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()


def name_in_latex(name: str) -> str:
    r"""How an author would write a name.

    >>> [name_in_latex(name) for name in ("lam", "mu2", "H", "setup_rate")]
    ['\\lambda', '\\mu_{2}', 'H', '\\mathit{setuprate}']
    """
    name = "".join(char if char.isascii() else _spelt_out(char) for char in name)
    parts = re.fullmatch(r"([A-Za-z]+)(?:_?([0-9]+)|_([A-Za-z0-9]+))?", name)
    if parts and (len(parts[1]) == 1 or parts[1] in _MACROS):
        index = parts[2] or parts[3]
        if index and not index.isdigit():
            index = rf"\mathrm{{{index}}}"
        return _MACROS.get(parts[1], parts[1]) + (f"_{{{index}}}" if index else "")
    return rf"\mathit{{{re.sub('[^A-Za-z0-9]', '', name) or 'x'}}}"


def _law_entries(name: str, letter: str, in_slots: bool, spare: dict[str, str]) -> dict[str, str]:
    s, z, k, x = (spare[usual] for usual in "szkx")
    if in_slots:
        return {f"{letter}({z})": f"law_pgf({name}, {z})", rf"\beta_{{{k}}}": f"moment({name}, {k})"}
    moments = f"{letter}^{{({k})}}" if "_" in letter else f"{letter}_{{{k}}}"
    return {
        f"{letter}({s})": f"lst({name}, {s})",
        moments: f"moment({name}, {k})",
        rf"F_{{{letter}}}({x})": f"law_cdf({name}, {x})",
    }


def _spare_letters(model: Model, shown: set[str]) -> dict[str, str]:
    """For each usual placeholder, itself, or another letter if a parameter has taken it."""
    taken = set(model.parameters) | shown
    others = (letter for letter in "uvwmlhabcdfgoqr" if letter not in taken)
    return {letter: next(others, letter) if letter in taken else letter for letter in "injkzytsx"}


def parameter_keys(model: Model) -> dict[str, str]:
    """Each parameter's LaTeX; for a law, the letter of its transform. No two are the same."""
    keys = {name: x.display for name, x in model.parameters.items() if x.display}
    for name, parameter in model.parameters.items():
        if name not in keys:
            options = _LAW_LETTERS if parameter.is_law else (name_in_latex(name),)
            numbered = (rf"\mathit{{x{number}}}" for number in count(1))
            free = [
                key
                for key in options
                if key not in keys.values() and key[1:] not in model.parameters.keys() - {name}
            ]
            keys[name] = free[0] if free else next(key for key in numbered if key not in keys.values())
    return {name: keys[name] for name in model.parameters}


@lru_cache(maxsize=64)
def default_notation(model: Model) -> dict[str, str]:
    """The parameters, the model's own entries, and the usual key of every quantity that those leave free."""
    keys = parameter_keys(model)
    spare = _spare_letters(model, set(keys.values()))
    table: dict[str, str] = {}
    for name, parameter in model.parameters.items():
        is_law, in_slots = parameter.is_law, parameter.domain == "slot law"
        if parameter.domain == "probabilities":
            table[f"{keys[name]}_{{n}}"] = f"{name}[n]"
        elif parameter.domain != "arrival stream":
            table |= _law_entries(name, keys[name], in_slots, spare) if is_law else {keys[name]: name}
    table |= model.notation
    named = {meaning.partition("(")[0] for meaning in model.notation.values()}
    foreign = {
        x for structure, names in _OF_ONE_STRUCTURE.items() if structure != model.structure for x in names
    }
    for spec in QUEUE_QUANTITIES.values():
        if spec.name in named | foreign:
            continue
        key = re.sub(r"(?<=[({,])[injkzytsx](?=[)},])", lambda letter: spare[letter[0]], spec.latex)
        arguments = f"({', '.join(spare[letter] for letter in spec.letters)})" if spec.letters else ""
        table.setdefault(key, spec.name + arguments)
    return table
