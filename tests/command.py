"""Runs the `symretrial` command in this process, which spares each test the start of Python and SymPy."""

import contextlib
import io
import json
import sys
import warnings
from dataclasses import dataclass
from unittest import mock

from symretrial.cli.app import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["symretrial", *map(str, arguments)]),
        mock.patch.object(sys, "set_int_max_str_digits"),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        warnings.catch_warnings(),
    ):
        try:
            main()
            status = 0
        except SystemExit as end:
            status = end.code or 0
    return Outcome(status, out.getvalue(), err.getvalue())
