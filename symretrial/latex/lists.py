"""Which commas of a condition divide it, and which only list values or letters."""

from collections.abc import Sequence
from dataclasses import replace

from symretrial.latex import spelling
from symretrial.latex.items import Item, split, walk

_ASCENDING = ("<", r"\le")


def relations(items: Sequence[Item]) -> list[str]:
    return [item.text for item in items if item.text in spelling.RELATIONS]


def is_letter(items: Sequence[Item]) -> bool:
    return len(items) == 1 and items[0].is_bare_letter


def is_remark(items: Sequence[Item]) -> bool:
    """Whether this is prose with no mathematics in it, and no single name such as Var."""
    letters = [item for sequence in walk(items) for item in sequence if item.is_letter]
    is_name = len(items) == len(items[0].word) and items[0].word[0].isupper()
    is_text = all(item.upright and item.is_plain for item in items)
    return (
        len(letters) > 1
        and len(letters) + len(items) > 4
        and is_text
        and not is_name
        and not relations(items)
    )


def _left(items: Sequence[Item]) -> list[Item]:
    return split(items, spelling.RELATIONS)[0]


def _lists_values(items: Sequence[Item]) -> bool:
    return relations(items) == ["="] and all(map(is_letter, split(_left(items), ",")))


def continues(before: Sequence[Item], after: Sequence[Item], rest: Sequence[Sequence[Item]]) -> bool:
    """Whether the comma between two stretches is within one clause.

    It is in `i, k >= 1`, in `n = 0, 1, ...` and in `0 <= i, j <= K`. `rest` is what later commas set off.
    """
    if not relations(before):
        return all(map(is_letter, split(before, ","))) and is_letter(_left(after))
    upcoming = next((items for items in (after, *rest) if not is_letter(items)), ())
    if relations(before)[0] in _ASCENDING and len(relations(before)) == 1 and before[-1].is_bare_letter:
        opens_range = not is_letter(_left(before)) and before[-2].text in (*_ASCENDING, ",")
        return opens_range and is_letter(_left(upcoming)) and relations(upcoming) in (["<"], [r"\le"])
    if relations(after) or not _lists_values(before):
        return False
    starts_next = is_letter(after) and bool(relations(upcoming)) and is_letter(_left(upcoming))
    return before[-1].text == r"\dots" or not starts_next


def comma_before(items: Sequence[Item]) -> Item:
    return Item(",", items[0].start, items[0].start)


def conjoined(items: Sequence[Item]) -> list[Item]:
    """Conditions in a row, with `and` for each comma that stands between two of them."""
    stretches = [stretch for stretch in split(items, (",", ";", "and")) if stretch]
    result: list[Item] = []
    clause: list[Item] = []
    for place, stretch in enumerate(stretches):
        if not clause:
            clause = list(stretch)
        elif continues(clause, stretch, stretches[place + 1 : place + 5]):
            clause += [comma_before(stretch), *stretch]
        else:
            result += [*clause, replace(comma_before(stretch), text="and")]
            clause = list(stretch)
    return result + clause
