import pytest
from command import run

import symretrial
from symretrial import InputError, NotOffered, UnstableError

BREAKDOWNS = {
    "arrival_rate": "0.3",
    "service": "uniform(0, 2)",
    "busy_failure_rate": "1/4",
    "idle_failure_rate": "1/5",
    "busy_repair": "det(1/2)",
    "idle_repair": "ph([1/2, 1/2], [[-2, 1], [1, -3]])",
    "rejoin": "1/2",
}
QUANTITIES = ["p(2,0)", "pgf(1,1/2)", "var_orbit / mean_orbit", "mean_sojourn", "mean_wait", "loss_prob"]
QUANTITIES += ["blocking_primary", "blocking_retrial", "mean_embedded", "system_factorial_moment(2)"]


@pytest.mark.parametrize("retrial", [None, "exp(1)"])
def test_estimates_agree_with_the_exact_values(retrial):
    queue = symretrial.model("mg1-breakdowns", retrial_rate=1, **BREAKDOWNS)
    for found in queue.simulate(*QUANTITIES, retrial=retrial, moves=60_000, confidence=0.999):
        exact = queue.answer(found.quantity, 10, "numeric").double
        assert found.low < exact < found.high
        assert found.half_width < exact / 3


def test_intervals_cover_as_often_as_they_claim():
    queue = symretrial.model("mm1", arrival_rate=1, service_rate=2, retrial_rate=2, persist="0.8")
    exact = queue.answer("mean_orbit").double
    runs = [queue.simulate("mean_orbit", moves=4000, seed=seed, confidence=0.8)[0] for seed in range(150)]
    # 120 are expected, with a standard deviation of 4.9.
    assert 107 <= sum(found.low < exact < found.high for found in runs) <= 133


def test_general_retrial_times_agree_with_the_exact_phase_model():
    values = {"arrival_rate": "0.5", "service": "exp(1)"}
    [found] = symretrial.model("mg1", **values).simulate(
        "mean_orbit", retrial="erlang(2, 1)", confidence=0.999
    )
    assert (
        found.low
        < symretrial.model("ph-retrial", retrial="erlang(2, 1)", **values).evaluate("mean_orbit")
        < found.high
    )
    assert found.high < symretrial.model("mg1", retrial_rate="1/2", **values).evaluate("mean_orbit")


def test_a_seed_repeats():
    command = [
        "simulate",
        "mg1",
        "arrival_rate=1/2",
        "service=det(1)",
        "retrial=det(1)",
        "-q",
        "p(0,0)",
        "--moves",
        2000,
    ]
    assert run(*command).out == run(*command).out != run(*command, "--seed", 1).out


def test_refusals():
    queue = symretrial.model("mg1", arrival_rate=1, retrial_rate=1, service="det(1/2)")
    with pytest.raises(UnstableError):
        queue.at(service="det(1)").simulate("mean_orbit")
    with pytest.raises(NotOffered, match="wait_cdf"):
        queue.simulate("wait_cdf(1)", moves=1000)
    with pytest.raises(InputError, match="give only one"):
        queue.simulate("mean_orbit", retrial="exp(2)")


class TestGeneralRetrialApproximation:
    RELIABLE = {"arrival_rate": "0.7", "service": "gamma(1/2, 1/2)"}

    @pytest.mark.parametrize(
        "quantity", ["mean_orbit", "var_orbit", "p(0,3)", "p(1,3)", "mean_wait", "embedded_pmf(9)"]
    )
    def test_it_is_exact_for_a_reliable_server_and_exponential_retrials(self, quantity):
        found = symretrial.model("mg1", **self.RELIABLE).approximate(
            "general-retrials", quantity, retrial="exp(2)"
        )
        assert found.approximate_value == pytest.approx(float(found.exact_text), rel=1e-9)

    def test_it_is_not_exact_with_breakdowns(self):
        queue = symretrial.model("mg1-breakdowns", retrial_rate=1, **BREAKDOWNS)
        assert abs(queue.approximate("general-retrials", "mean_embedded").relative_error) > 0.01

    @pytest.mark.parametrize(
        ("law", "twin"),
        [("erlang(2, 3)", "ph([1, 0], [[-3, 3], [0, -3]])"), ("exp(2)", "hyperexp([1/2, 1/2], [2, 2])")],
    )
    def test_b_does_not_depend_on_how_a_law_is_written(self, law, twin):
        queue = symretrial.model("mg1", arrival_rate="0.1", service="exp(1)")
        assert len({queue.approximate("general-retrials", "b(5)", retrial=x).text for x in (law, twin)}) == 1

    @pytest.mark.parametrize("law", ["det(2)", "uniform(1, 3)", "gamma(1/2, 1)"])
    def test_b_1_follows_from_the_transform(self, law):
        queue = symretrial.model("mg1", arrival_rate="0.1", service=law, retrial_rate=1)
        exact = queue.evaluate("1 - (1 - lst(service, arrival_rate)) / load")
        found = symretrial.model("mg1", arrival_rate="0.1", service="exp(1)").approximate(
            "general-retrials", "b(1)", retrial=law
        )
        assert found.approximate_value == pytest.approx(float(exact), rel=1e-10)

    def test_its_output_says_that_it_is_an_approximation(self):
        command = [
            "approximate",
            "general-retrials",
            "mg1",
            "arrival_rate=1/2",
            "service=det(1)",
            "retrial=det(2)",
        ]
        assert "an approximation" in run(*command, "-q", "mean_orbit").out
        document = run(*command, "-q", "mean_orbit", "--json").json
        assert document["approximation"] is True
        assert "value" not in document["results"][0]
