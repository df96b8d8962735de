import json
from contextlib import suppress

import numpy
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, Symbol

import symretrial
from symretrial import InputError, SymretrialError
from symretrial.laws.parse import parse_law

s = Symbol("s")
CONTINUOUS = {
    "exp(2)": ("1/2", "1/2"),
    "erlang(3, 2)": ("3/2", "3"),
    "gamma(1/2, 2)": ("1/4", "3/16"),
    "det(3/2)": ("3/2", "9/4"),
    "uniform(1, 3)": ("2", "13/3"),
    "hyperexp([1/4, 3/4], [1, 3])": ("1/2", "2/3"),
    "ph([1, 0], [[-2, 1], [1, -2]])": ("1", "2"),
}


@pytest.mark.parametrize(("text", "moments"), CONTINUOUS.items())
def test_moments_are_right_and_match_the_transform(text, moments):
    law = parse_law(text)
    series = sympy.series(law.lst(s), s, 0, 3).removeO()
    assert (law.moment(1), law.moment(2)) == tuple(map(Rational, moments))
    assert [series.coeff(s, k) for k in range(3)] == [1, -law.moment(1), law.moment(2) / 2]
    assert parse_law(str(law)) == law


@pytest.mark.parametrize(
    ("text", "mean", "second", "at_two"),
    [("geometric(1/3)", 3, 15, "2/9"), ("det(2)", 2, 4, "1"), ("pmf([1/2, 0, 1/2])", 2, 5, "0")],
)
def test_laws_in_slots(text, mean, second, at_two):
    law = parse_law(text, "slot law")
    assert (law.moment(1), law.moment(2), law.pmf(2), law.pmf(0)) == (mean, second, Rational(at_two), 0)
    assert law.pgf(s).diff(s).subs(s, 1) == mean


@pytest.mark.parametrize(
    ("text", "domain", "cause"),
    [
        ("exp(-1)", "law", "above 0"),
        ("erlang(3/2, 1)", "law", "whole number"),
        ("erlng(2, 1)", "law", "did you mean 'erlang'"),
        ("uniform(2, 1)", "law", "lower end"),
        ("hyperexp([0.5, 0.4], [1, 2])", "law", "sum to 9/10"),
        ("hyperexp([1], [1, 2])", "law", "1 probabilities but 2 rates"),
        ("ph([1, 0], [[-1, 1], [2, -1]])", "law", "row 2"),
        ("ph([1, 0], [[-1, -1], [0, -1]])", "law", "row 1, column 2"),
        ("ph([1, 0], [[-1, 1], [1, -1]])", "law", "never comes"),
        ("map([[-1, 0], [0, -2]], [[0, 1], [1, 0]])", "arrival stream", "row 2 of D0"),
        ("map([[-1, 0], [0, -1]], [[1, 0], [0, 1]])", "arrival stream", "never lead"),
        ("gamma(1/2, 1)", "phase-type law", "not of phase type"),
        ("det(1)", "phase-type law", "choose from"),
        ("exp(1)", "slot law", "geometric"),
        ("pmf([0.5, 0.6])", "slot law", "sum to 1"),
        ("geometric(2)", "slot law", "at most 1"),
    ],
)
def test_bad_laws_are_refused_with_the_cause(text, domain, cause):
    with pytest.raises(InputError, match=cause):
        parse_law(text, domain)


def test_matrices_come_from_arrays_and_files(tmp_path, monkeypatch):
    d0, d1 = [[-2, 1], [0.5, -1]], [[1, 0], [0, 0.5]]
    monkeypatch.chdir(tmp_path)
    (tmp_path / "both.json").write_text(json.dumps({"D0": d0, "D1": d1}))
    (tmp_path / "both.csv").write_text("rates\n-2;1\n0,5;-1\n\n1;0\n0;0,5\n", encoding="utf-16")
    (tmp_path / "d0.csv").write_text("-2,1\r\n0.5,-1\r\n", encoding="utf-8-sig")
    (tmp_path / "d1.json").write_text(json.dumps(d1))
    (tmp_path / "ph.csv").write_text("1,0\n-2,2\n0,-2\n")
    for stream in [(numpy.array(d0), numpy.array(d1)), "both.json", "@both.csv", "map(d0.csv, d1.json)"]:
        assert symretrial.model("map-ph", arrivals=stream, service=tmp_path / "ph.csv").params == {
            "arrivals": "map([[-2, 1], [1/2, -1]], [[1, 0], [0, 1/2]])",
            "service": "ph([1, 0], [[-2, 2], [0, -2]])",
        }


ARGUMENT = st.recursive(
    st.sampled_from(["0", "1", "-1", "1/2", "2", "a", "1e9", "a<1", "exp(1)", "sqrt(2)"]),
    lambda inner: st.lists(inner, max_size=2).map(lambda entries: f"[{','.join(entries)}]"),
    max_leaves=4,
)
FAMILY = st.sampled_from(
    ["exp", "erlang", "gamma", "det", "uniform", "hyperexp", "ph", "map", "geometric", "pmf"]
)


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(FAMILY, st.lists(ARGUMENT, max_size=2), st.sampled_from(["law", "slot law", "arrival stream"]))
def test_only_our_errors_escape_the_law_reader(family, arguments, domain):
    with suppress(SymretrialError):
        law = parse_law(f"{family}({','.join(arguments)})", domain)
        assert parse_law(str(law), domain) == law


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("my rates (2).csv", "#N/A,1\n0.5,-1\n1,0\n0,0.5", "line 1, entry 1: '#N/A' is not a number"),
        ("m.json", '{"D0": [[null]], "D1": [[1]]}', "D0, entry 1, entry 1: 'None' is not a number"),
        ("m.json", '{"D0": [[-1]]}', "holds no law"),
    ],
)
def test_a_bad_matrix_file_names_the_cell(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=cause):
        symretrial.model("map-ph", arrivals=tmp_path / name)
