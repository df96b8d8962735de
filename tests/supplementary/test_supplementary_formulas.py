"""The derived formulas against those of the literature, typed in as claims."""

import pytest
from command import run
from supplementary.timed_queues import ARRIVES, JOINS, RETRIES, SERVED, rule_file, variant
from sympy import Expr, Integral, Rational, Symbol, exp, symbols

import symretrial
from symretrial.errors import LimitError, NotOffered, UnstableError
from symretrial.models.quantities import quantity
from symretrial.symbolic.rational import cancel
from symretrial.symbolic.steps import Part, expand_parts

lam, theta, nu, eta, c, mu, u, x, z = symbols(
    "arrival_rate retrial_rate busy_failure_rate idle_failure_rate rejoin mu u x z"
)


def lst(s: Expr, law: str = "service") -> Expr:
    return quantity("lst", Symbol(law), s.expand())


def moment(k: int, law: str = "service") -> Expr:
    return quantity("moment", Symbol(law), k)


rho = lam * moment(1)
kernel = lst(lam - lam * z)


def derived(name: str, target: str, **values: str) -> Expr:
    return symretrial.model(name, **values).derive(target).expr


def parts_of(name: str, target: str) -> dict[str, Expr]:
    result = symretrial.model(name).derive(target).steps[-1].equations[-1].right
    return {part.name: expand_parts(part.body) for part in result.atoms(Part)}


def integrand_of(expr: Expr) -> Expr:
    (exponent,) = (power.args[0] for power in expr.atoms(exp))
    (integral,) = exponent.atoms(Integral)
    return (exponent / integral * integral.function).subs(u, z)


def test_the_idle_state_of_mg1_is_the_exponential_of_an_integral() -> None:
    idle = derived("mg1", "pgf(0,z)")
    assert cancel(integrand_of(idle) - lam / theta * (1 - kernel) / (kernel - z)) == 0
    assert cancel(derived("mg1", "pgf(1,z)") / idle - (1 - kernel) / (kernel - z)) == 0
    assert cancel(derived("mg1", "pgf(0,1)") - (1 - rho)) == 0


def test_the_density_in_the_elapsed_time() -> None:
    survival = 1 - quantity("law_cdf", Symbol("service"), x)
    ratio = derived("mg1", "pgf_elapsed(1,z,x)") / derived("mg1", "pgf(0,z)")
    assert (
        cancel(ratio.expand() - (lam * (1 - z) / (kernel - z) * survival * exp(x * (lam * z - lam))).expand())
        == 0
    )


@pytest.mark.parametrize(
    ("target", "formula"),
    [
        ("mean_orbit", lam**2 / (1 - rho) * (moment(1) / theta + moment(2) / 2)),
        (
            "var_orbit",
            lam**3 * moment(3) / (3 * (1 - rho))
            + lam**4 * moment(2) ** 2 / (4 * (1 - rho) ** 2)
            + lam**2 * moment(2) / (2 * (1 - rho))
            + lam / theta * (rho / (1 - rho) + lam**2 * moment(2) / (2 * (1 - rho) ** 2)),
        ),
        (
            "wait_moment(2)",
            2 * lam * moment(3) / (3 * (1 - rho) * (2 - rho))
            + lam**2 * moment(2) ** 2 / ((1 - rho) ** 2 * (2 - rho))
            + lam * moment(2) / theta * (2 / ((1 - rho) ** 2 * (2 - rho)) + rho / (1 - rho) ** 2)
            + 2 * rho / (theta * (1 - rho)) ** 2,
        ),
    ],
)
def test_moments_of_mg1(target: str, formula: Expr) -> None:
    assert cancel(derived("mg1", target) - formula) == 0


@pytest.mark.parametrize("target", ["embedded_pgf(z)", "system_pgf(z)"])
def test_mg1_decomposes_into_pollaczek_khinchine_and_the_idle_orbit(target: str) -> None:
    parts = parts_of("mg1", target)
    assert cancel(parts["A"] - (1 - rho) * (1 - z) * kernel / (kernel - z)) == 0
    assert cancel(integrand_of(parts[r"\Phi"]) - lam / theta * (1 - kernel) / (kernel - z)) == 0


def test_the_decomposition_with_breakdowns() -> None:
    s, parts = lam - lam * z, parts_of("mg1-breakdowns", "embedded_pgf(z)")
    load = (1 - lst(nu)) * (lam / nu + lam * moment(1, "busy_repair") + c)
    omega = lst(s + nu) + (1 - c + c * z) * nu * lst(s, "busy_repair") * (1 - lst(s + nu)) / (s + nu)
    k = (1 - load) / (lam * (1 + eta * moment(1, "idle_repair")) + eta * (1 - load))
    first = k * (eta * z * lst(s, "idle_repair") - (s + eta) * omega) / (z - omega)
    slope = (lam * (1 - omega) + eta * (1 - lst(s, "idle_repair"))) / (theta * (omega - z))
    expected = {r"\rho": load, r"\Omega": omega, "K": k, "A": first}
    assert {name: cancel(parts[name] - formula) for name, formula in expected.items()} == dict.fromkeys(
        expected, 0
    )
    assert cancel(integrand_of(parts[r"\Phi"]) - slope) == 0


def test_without_failures_the_breakdowns_formulas_are_those_of_mg1() -> None:
    for target in ("pgf(1,z)", "var_orbit", "load"):
        reliable = derived("mg1-breakdowns", target, busy_failure_rate="0", idle_failure_rate="0")
        assert cancel(reliable - derived("mg1", target)) == 0


def test_a_closed_form_of_the_integral_is_shown() -> None:
    derivation = symretrial.model("mg1", service="exp(mu)").derive("pgf(0,z)")
    at = {lam: 1, mu: 3, theta: Rational(1, 2)}
    assert cancel(derivation.expr.subs(at) - Rational(2, 3) * (2 / (3 - z)) ** 2) == 0
    assert any(equation.left.has(Integral) for step in derivation.steps for equation in step.equations)
    assert not derived("mg1", "pgf(0,z)", service="hyperexp([q, 1 - q], [a, b])").has(Integral)
    assert derived("mg1", "pgf(0,z)", service="det(d)").has(Integral)


def test_the_examples() -> None:
    assert cancel(derived("mg1-constant-retrials", "load") - rho * (lam + theta) / theta) == 0
    reached = lst(lam, "retrial")
    mean = (lam**2 * moment(2) + 2 * rho * (1 - reached)) / (2 * (reached - rho))
    assert cancel(derived("mg1-general-retrials", "mean_orbit") - mean) == 0
    first, second = (
        moment(1) + moment(1, "setup"),
        moment(2) + 2 * moment(1) * moment(1, "setup") + moment(2, "setup"),
    )
    mean = lam**2 / (1 - lam * first) * (first / theta + second / 2)
    assert cancel(derived("mg1-setup", "mean_orbit") - mean) == 0


def test_a_waiting_room_gives_the_pollaczek_khinchine_mean() -> None:
    mean = variant("waiting room").derive("mean_orbit").expr.subs(Symbol("lam"), lam)
    assert cancel(mean - lam**2 * moment(2) / (2 * (1 - rho))) == 0


def test_parameters_may_have_the_names_of_the_working_variables() -> None:
    rules = [
        ("i == 0", "1", "n", "z"),
        ("i == 1", "1", "n + 1", "z"),
        ("i == 0", "1", "n - 1", "n * u"),
        SERVED,
    ]
    queue = symretrial.model(rule_file(rules, "z u", "service"), service="uniform(x, s)")
    value = queue.derive("pgf(1,y)").lambdify(digits=30)(z="1/2", u=2, x="1/4", s=1, y="1/3")
    same = symretrial.model("mg1", arrival_rate="1/2", retrial_rate=2, service="uniform(1/4, 1)")
    assert abs(value / same.evaluate("pgf(1,1/3)", route="numeric") - 1) < 1e-14


@pytest.mark.parametrize(
    ("name", "values", "target"),
    [("mg1", {"service": "erlang(2, mu)"}, "pgf(1,z)"), ("mg1-general-retrials", {}, "mean_orbit")],
)
def test_a_printed_formula_is_read_back_and_upheld(name: str, values: dict[str, str], target: str) -> None:
    latex = symretrial.model(name, **values).derive(target).latex()
    (result,) = run("check", "--model", name, "--latex", latex, "--json").json["results"]
    assert result["verdict"] in ("proved", "confirmed")


def test_a_formula_in_symbols_has_its_limit_at_zero_failure_rates() -> None:
    laws = {"service": "det(1)", "busy_repair": "det(2)", "idle_repair": "uniform(0, 1)"}
    mean = symretrial.model("mg1-breakdowns", arrival_rate="1/2", retrial_rate=2, **laws).derive("mean_orbit")
    assert mean.lambdify()(busy_failure_rate=0, idle_failure_rate=0, rejoin=1) == 0.5


def test_too_many_special_levels_are_refused() -> None:
    rules = [ARRIVES, RETRIES, SERVED, ("i == 1 and n < 40", "1", "n + 1", "lam")]
    with pytest.raises(LimitError, match="special levels"):
        symretrial.model(rule_file(rules, "lam theta", "service")).derive("mean_orbit")


def test_an_unstable_queue_is_refused_by_the_symbolic_route() -> None:
    queue = symretrial.model(
        "mg1-constant-retrials", arrival_rate="1/2", retrial_rate="1/2", service="det(1)"
    )
    with pytest.raises(UnstableError):
        queue.evaluate("mean_orbit", route="symbolic")


@pytest.mark.parametrize(
    ("more", "reason"),
    [
        ([("i == 1", "1", "n - 1", "n * nu")], "depend on n while its timer runs"),
        ([("i == 1 and n >= 1", "1", "n - 1", "nu")], "fall while the timer of state 1 runs"),
        ([("i == 0", "1", "n - 1", "n^2 * nu")], "not linear in n"),
        ([("i == 1", "0", "0", "nu")], "fixed size"),
        ([("i == 0", "2", "n", "nu"), ("i == 2", "1", "n - 1", "n * nu")], "equation of order 2"),
        (
            [("i == 0", "2", "n", "nu"), ("i == 2", "0", "n", "1"), ("i == 2 and n > 0", "2", "n - 1", "1")],
            "root",
        ),
    ],
)
def test_a_derivation_that_stops_says_why_and_keeps_its_steps(more: list, reason: str) -> None:
    queue = symretrial.model(rule_file([ARRIVES, JOINS, RETRIES, SERVED, *more], "lam theta nu", "service"))
    with pytest.raises(NotOffered, match=reason) as stop:
        queue.derive("mean_orbit").expr  # noqa: B018
    assert "stops at" in str(stop.value)
    assert queue.derive("load").expr.is_finite is not False
