"""The outcomes of one link over all its cases, and the verdict that they add up to."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import median

from symretrial.verify.comparison import DIGITS, Link, Outcome, Status, relative_error
from symretrial.verify.results import Finding
from symretrial.verify.site import Site


@dataclass(frozen=True)
class Record:
    site: Site
    letters: Mapping[str, object]
    outcome: Outcome

    @property
    def at(self) -> dict[str, str]:
        return self.site.texts() | {name: str(value) for name, value in self.letters.items()}

    @property
    def place(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.at.items()) or "the one point"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _sites(records: list[Record]) -> set[Site]:
    return {record.site for record in records}


@dataclass
class Tally:
    link: Link
    records: dict[Status, list[Record]] = field(default_factory=lambda: defaultdict(list))

    def add(self, record: Record) -> None:
        self.records[record.outcome.status].append(record)

    @property
    def is_never_defined(self) -> bool:
        return bool(self.records["undefined"]) and not self.records["holds"]

    def _first(self, status: Status) -> str:
        record = self.records[status][0]
        return f"{record.outcome.reason}, as at {record.place}"

    def _is_mostly_undefined(self) -> bool:
        """A formula that has a value only at odd points, or odd values of a letter, is not upheld by them."""
        held, undefined = self.records["holds"], self.records["undefined"]
        if 2 * len(held) < len(undefined) or 3 * len(_sites(held)) < len(_sites(held + undefined)):
            return True
        for name in {name for record in undefined for name in record.letters}:
            good, bad = ({str(x.letters.get(name)) for x in records} for records in (held, undefined))
            if 3 * len(good) < len(good | bad):
                return True
        return False

    def _obstacle(self) -> str | None:
        held, beyond = self.records["holds"], self.records["beyond reach"]
        if self.records["doubtful"]:
            return self._first("doubtful")
        if 2 * len(_sites(beyond)) > len(_sites(held + beyond)):
            opening = "too few points could be evaluated" if held else "it could not be evaluated"
            return f"{opening}: {self._first('beyond reach')}"
        if self._is_mostly_undefined():
            where = "most points" if held else "every point"
            return f"a side is undefined at {where}: {self._first('undefined')}"
        if not held and self.records["inadmissible"]:
            return self._first("inadmissible")
        return None if held else "no admissible, stable point was found that meets its conditions"

    def _left_out(self) -> list[str]:
        reasons: dict[Status, str] = {
            "undefined": "a side is undefined",
            "beyond reach": "it is beyond reach",
        }
        return [
            f"{_counted(len(self.records[status]), 'case')} left out where {reason}: {self._first(status)}"
            for status, reason in reasons.items()
            if self.records[status]
        ]

    def _measured_error(self) -> str:
        held = self.records["holds"]
        errors = [relative_error(*record.outcome.values) for record in held if record.outcome.values]
        worst = held[errors.index(max(errors))]
        return (
            f"an approximation: its relative error over {_counted(len(held), 'case')} has the median"
            f" {median(errors):.2g}, and is largest, {max(errors):.2g}, at {worst.place}"
        )

    def finding(self) -> Finding:
        """For a link that failed nowhere."""
        if obstacle := self._obstacle():
            return Finding("undecided", obstacle)
        if self.link.is_approximate:
            return Finding("undecided", self._measured_error())
        held = self.records["holds"]
        if self.link.relation not in ("=", "~"):
            how = "holds by the numeric route"
        else:
            how = f"agrees with the numeric route to {'its printed' if self.link.unit else DIGITS} digits"
        where = f"in {_counted(len(held), 'case')} at {_counted(len(_sites(held)), 'point')}"
        return Finding("confirmed", "; ".join([f"{how} {where}", *self._left_out()]))
