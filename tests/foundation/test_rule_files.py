import tomllib
from contextlib import suppress

import pytest
from command import run
from hypothesis import given, settings
from hypothesis import strategies as st

import symretrial
from symretrial import InputError, SymretrialError, SymretrialWarning

RULES = """
name = "constant-retrials"  # café
parameters = ["lam", "nu"]
laws = ["service", "other"]
server_states = 2

[[rule]]
when = "i == 0"
to = ["1", "n"]
rate = "lam"

[[rule]]
when = "i == 1"
to = ["1", "n + 1"]
rate = "lam"

[[rule]]
when = "i == 0 and n >= 1"
to = ["1", "n - 1"]
rate = "nu"

[[rule]]
when = "i == 1"
to = ["0", "n"]
after = "service"
prob = 1
"""
VALUES = {"lam": "1/4", "nu": 1, "service": "exp(1)", "other": "det(1)"}
SECOND_TIMER = '\n[[rule]]\nwhen = "i == 1"\nto = [0, "n"]\nafter = "other"'


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", **values):
        path = tmp_path / "queue.toml"
        path.write_bytes(text.encode(encoding))
        return symretrial.model(path, **(VALUES | values))

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_file_means_the_same_however_it_was_saved(load, encoding):
    text = RULES.replace("\n", "\r\n").replace(" = ", "\u00a0=\t")
    assert str(load(text, encoding).answer("load").exact) == "5/16"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["1", "n + 1"]', '["2", "n + 1"]', r"rule 2, in state \(i, n\) = \(1, 0\).*out of range"),
        (" and n >= 1", "", r"rule 3, in state \(i, n\) = \(0, 0\).*below zero"),
        ('rate = "nu"', 'rate = "nu - n/1000"', r"rule 3, in state \(i, n\) = \(0, 1001\).*negative"),
        ('rate = "nu"', 'rate = "nu/(n - 1)"', r"rule 3, in state \(i, n\) = \(0, 1\).*divides by zero"),
        ('rate = "nu"', 'rate = "nuu"', "rule 3: rate: .*did you mean 'nu'"),
        ('rate = "nu"', 'rat = "nu"', "rule 3: .*did you mean 'rate'"),
        ("prob = 1", "prob = 0.9", r"rule 4, in state \(i, n\) = \(1, 0\).*sum to 9/10"),
        ("prob = 1", "prob = 1" + SECOND_TIMER, r"rule 5, in state \(i, n\) = \(1, 0\): two timers"),
        ("server_states = 2", "server_states = 3", r"no single closed class.*\(2, 0\)"),
        ("server_states = 2", "server_states = 2\norbit_max = 4", r"rule 2, .*\(1, 4\).*orbit_max is 4"),
        ("server_states = 2", "server_states = = 2", "line 5: broken TOML"),
        ("server_states = 2", "server_states = 2\nformat = 2", "format 2"),
        ("server_states = 2", 'server_states = 2\n[display]\nlam = "\\rho"', "line 7.*single quotes"),
        ("server_states = 2", 'server_states = 2\n[display]\nlam = "\\nu"', "line 7.*single quotes"),
        ('"lam", "nu"', '"lam", "nu", "n"', "cannot be a name"),
    ],
)
def test_a_mistake_is_refused_with_its_rule_and_state(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(RULES.replace(old, new))


def test_a_rule_that_can_never_fire_draws_a_warning(load):
    with pytest.warns(SymretrialWarning, match="rule 5 can never fire"):
        load(RULES + '\n[[rule]]\nwhen = "i == 2"\nto = [0, "n"]\nrate = "lam"')


@pytest.mark.parametrize("name", ["s", "z", "t", "lambda", "gamma", "E", "N"])
def test_a_parameter_may_have_any_name(name):
    queue = symretrial.model(
        tomllib.loads(RULES.replace("lam", name)), nu=1, service="exp(1)", other="det(1)"
    )
    formula = queue.derive("pgf(0,w)")
    assert {symbol.name for symbol in formula.expr.free_symbols} == {name, "w"}
    assert float(formula.lambdify()(**{name: "1/4"}, w=1)) == 0.75
    assert queue.at(**{name: "1/4"}).answer("pgf(0,1)").double == 0.75


def test_the_printed_rule_file_of_a_built_in_is_a_rule_file(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(run("models", "mm1").out.replace('"n * retrial_rate"', '"2 * n * retrial_rate"'))
    values = {"arrival_rate": "1/2", "service_rate": 1}
    mine = symretrial.model(path, retrial_rate=1, **values).answer("mean_orbit")
    assert mine.exact == symretrial.model("mm1", retrial_rate=2, **values).answer("mean_orbit").exact


SCALAR = st.sampled_from(
    ["i", "n", "n - 1", "lam", "i == 0", "n % 2 == 0", "1/n", "service", "", 0, 1, -1, 2.5, True]
)
ANYTHING = st.one_of(
    SCALAR, st.lists(SCALAR, max_size=2), st.dictionaries(st.sampled_from(["lam", "x"]), SCALAR)
)
TOP_KEYS = "name parameters laws server_states orbit_max report serving blocked requires"
TOP_KEYS += " defaults domains display rule"


@pytest.mark.filterwarnings("ignore::symretrial.SymretrialWarning")
@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from([*TOP_KEYS.split(), *["when", "to", "rate", "after", "prob", "event"] * 2]),
    ANYTHING,
    st.integers(0, 3),
)
def test_only_our_errors_escape_the_rule_reader(key, value, rule):
    document = tomllib.loads(RULES)
    (document if key in TOP_KEYS.split() else document["rule"][rule])[key] = value
    with suppress(SymretrialError):
        assert symretrial.model(document, **VALUES).params["lam"] == "1/4"


@pytest.mark.parametrize("more", [{}, {"source_rate": 1, "retrial_rate": 1}])
def test_a_list_that_is_too_short_is_named(more):
    with pytest.raises(InputError, match=r"no entry recovery\[2\]"):
        symretrial.model("finite-mg1-vacations", sources=3, recovery=["1/2", "1/3"], **more)
