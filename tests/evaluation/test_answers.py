import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import mpmath
import numpy
import pytest
import sympy
from command import run

import symretrial
from symretrial import InputError, LimitError, UnstableError, limits
from symretrial.numeric import route as numeric_route
from symretrial.numeric.balls import working_precision
from symretrial.symbolic import route as symbolic_route

MM1 = ["mm1", "arrival_rate=1/2", "service_rate=1", "retrial_rate=1/2"]


def queue(**more):
    return symretrial.model(
        "mm1", **{"arrival_rate": "1/2", "service_rate": 1, "retrial_rate": "1/3", **more}
    )


def test_json_has_the_promised_shape():
    assert run("eval", *MM1, "-q", "mean_orbit", "--digits", 11, "--json").json == {
        "model": "mm1",
        "params": {"arrival_rate": "1/2", "service_rate": "1", "retrial_rate": "1/2"},
        "results": [
            {
                "quantity": "mean_orbit",
                "value": "1.5000000000",
                "digits": 11,
                "exact": "3/2",
                "routes": ["symbolic", "numeric"],
            }
        ],
    }


@pytest.mark.parametrize("route", ["both", "symbolic", "numeric"])
@pytest.mark.parametrize("digits", [1, 17, 1000])
def test_every_digit_is_right(route, digits):
    with mpmath.workdps(1100):
        expected = mpmath.nstr(mpmath.mpf(2) ** mpmath.mpf("-2.5"), digits, strip_zeros=False)
    assert queue().answer("p(0,0)", digits, route).text == expected


@pytest.mark.parametrize("route", ["both", "symbolic", "numeric"])
def test_cancellation_between_quantities_costs_no_digits(route):
    with mpmath.workdps(100):
        rounded = mpmath.nstr(mpmath.sqrt(2) / 8, 40)
        expected = mpmath.sqrt(2) / 8 - mpmath.mpf(rounded)
        assert abs(queue().evaluate(f"p(0,0) - {rounded}", 20, route) / expected - 1) < 1e-20


def test_a_value_that_cannot_be_told_from_zero_is_refused():
    with pytest.raises(LimitError, match="cannot be told from 0"):
        queue().evaluate("p(0,0)^2 - 1/32", route="numeric")


def test_an_exact_zero_is_given():
    assert queue().answer("mean_orbit - mean_wait * arrival_rate").text == "0"


def test_precision_of_the_caller_neither_matters_nor_changes_in_any_thread():
    cases = [(rate, digits) for rate in ("1/3", "2/7", "5") for digits in (5, 40, 300)]

    def text(case):
        return queue(retrial_rate=case[0]).answer("pgf(0,1/3)", case[1]).text

    before = flint.ctx.prec
    with mpmath.workdps(3), ThreadPoolExecutor(4) as pool:
        threaded = list(pool.map(text, cases))
        value = queue().evaluate("p(0,0)", 50)
        assert (mpmath.mp.dps, flint.ctx.prec) == (3, before)
    assert threaded == [text(case) for case in cases]
    with mpmath.workdps(60):
        assert abs(value**2 * 32 - 1) < 1e-50


@pytest.mark.parametrize("broken", [symbolic_route, numeric_route])
def test_a_broken_route_gives_exit_3_and_no_value(broken, monkeypatch):
    right = broken.value
    slip = (sympy.Rational if broken is symbolic_route else flint.fmpq)(10**25 + 1, 10**25)

    def wrong(*arguments):
        with working_precision(500):
            return right(*arguments) * slip

    monkeypatch.setattr(broken, "value", wrong)
    outcome = run("eval", *MM1, "-q", "mean_orbit")
    assert (outcome.status, outcome.out) == (3, "")
    assert "disagree" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (
            ["mm1", "arrival_rate=2", *MM1[2:], "-q", "p(0,0)"],
            "arrival_rate/service_rate < 1, but the load is 2",
        ),
        (["mm1", "arrival_rate=2", *MM1[2:], "-q", "p(0,0)", "--route", "numeric"], "the load is 2"),
        (["mm1", "arrival_rate=-1", *MM1[2:], "-q", "load"], "arrival_rate must be above 0"),
        ([*MM1, "join=1.5", "-q", "load"], "join must be a probability"),
        ([*MM1, "jion=1", "-q", "load"], "did you mean 'join'"),
        ([*MM1[:3], "-q", "mean_orbit"], "missing a value for retrial_rate"),
        ([*MM1, "-q", "mean_orbitt"], "did you mean 'mean_orbit'"),
        ([*MM1, "-q", "p(0)"], "write p(i, n)"),
        ([*MM1, "-q", "p(0,1/2)"], "whole number"),
        ([*MM1, "-q", "pgf(0,z)"], "needs a number for z"),
        ([*MM1, "-q", "pgf(0,3)"], "between -1 and 1"),
        ([*MM1, "-q", "1/p(5,0)"], "undefined"),
        ([*MM1, "-q", "load", "--digits", "1001"], "limit of 1,000"),
        ([*MM1, "-q", "2^(mean_orbit * 10^30)"], "power of ten"),
        ([*MM1, "-q", "orbit_moment(10^9)"], "past the limit"),
        (["mm1", "arrival_rate=1-1e-12", *MM1[2:], "-q", "mean_orbit", "--route", "numeric"], "its limit"),
        ([*MM1, "-q", "load", "--digits", "0"], "from 1 to 1,000"),
        ([*MM1, "-q", "load", "--route", "fast"], "unknown route"),
        ([*MM1, "join", "-q", "load"], "NAME=VALUE"),
        ([*MM1, "join=1", "join=0", "-q", "load"], "given twice"),
        (["mm11", "-q", "load"], "did you mean 'mm1'"),
        (["nowhere.toml", "-q", "load"], "no such file"),
    ],
)
def test_bad_input_gets_exit_2_and_its_cause(arguments, cause):
    outcome = run("eval", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


def test_algebra_that_passes_its_time_leaves_the_answer_to_the_numeric_route(monkeypatch):
    monkeypatch.setattr(limits, "ALGEBRA_SECONDS", 0)
    found = queue().answer("orbit_moment(100)", 5)
    assert found.routes == ("numeric",)
    assert "limit of 0 seconds" in found.note


def test_an_unstable_queue_still_has_a_load():
    assert queue(arrival_rate=3).evaluate("load") == 3


@pytest.mark.parametrize("model", ["finite-mg1", "finite-ph"])
def test_a_finite_queue_has_load_zero(model):
    arrivals = {"think": "exp(9)"} if model == "finite-ph" else {"source_rate": 9}
    found = symretrial.model(model, sources=3, service="exp(1)", retrial_rate=1, **arrivals).answer("load")
    assert (found.exact, len(found.routes)) == (0, 2)


def test_one_route_says_so():
    [result] = run("eval", *MM1, "-q", "wait_cdf(1)", "--json").json["results"]
    assert result["routes"] == ["numeric"]
    assert "one route only" in result["note"]


class TestLambdify:
    RATES = {"arrival_rate": "1/2", "service_rate": 1, "retrial_rate": "1/3"}

    @pytest.fixture
    def function(self):
        return symretrial.model("mm1").derive("pgf(0,z)").lambdify(digits=50)

    def test_it_matches_the_numeric_route(self, function):
        with mpmath.workdps(60):
            assert (
                abs(function(**self.RATES, z="0.3") / queue().evaluate("pgf(0,0.3)", 55, "numeric") - 1)
                < 1e-50
            )

    @pytest.mark.parametrize(
        ("change", "error"),
        [
            ({"arrival_rate": 1}, UnstableError),
            ({"retrial_rate": -1}, InputError),
            ({"z": 5}, InputError),
            ({"z": "x"}, InputError),
            ({"join": "1/2"}, InputError),
            ({"zz": 1}, InputError),
        ],
    )
    def test_it_refuses_what_the_model_refuses(self, function, change, error):
        with pytest.raises(error):
            function(**{**self.RATES, "z": 0, **change})

    def test_arrays_broadcast_and_give_doubles(self):
        function = symretrial.model("mm1", service_rate=1).derive("mean_orbit").lambdify(doubles=True)
        values = function(arrival_rate=numpy.array([[0.1], [0.5]]), retrial_rate=numpy.array([1, 2]))
        assert values.dtype == float
        assert values.tolist() == [[float(Fraction(1, 45)), float(Fraction(1, 60))], [1.0, 0.75]]

    def test_a_rate_that_can_turn_negative_is_checked_at_every_call(self):
        moves = [("i == 0", 1, "n", "a"), ("i == 1", 1, "n + 1", "a - b"), ("i == 1", 0, "n", "4")]
        moves += [("i == 0", 1, "n - 1", "n")]
        rules = [{"when": when, "to": [i, n], "rate": rate} for when, i, n, rate in moves]
        model = symretrial.model({"parameters": ["a", "b"], "server_states": 2, "rule": rules})
        function = model.derive("pgf(1,1)").lambdify()
        assert float(function(a=1, b=1)) == 0.2
        with pytest.raises(InputError, match="negative"):
            function(a=1, b=2)

    def test_a_law_left_open_is_given_at_the_call(self):
        function = symretrial.model("mg1", arrival_rate="1/2", retrial_rate=1).derive("mean_orbit").lambdify()
        assert function(service="det(1)") == 0.75

    def test_a_special_point_of_a_general_formula_has_its_own(self):
        function = symretrial.model("mm1", persist="H").derive("mean_orbit").lambdify()
        assert function(**self.RATES, H=1) == 2
        with pytest.raises(UnstableError):
            function(**{**self.RATES, "arrival_rate": 2}, H=1)


def test_the_whole_public_api_is_reached_from_a_plain_import():
    program = (
        "import symretrial as s; [getattr(s, x) for x in s.__all__]; s.testing.assert_matches; s.plots.orbit"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
