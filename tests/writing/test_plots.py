import tomllib

import pytest
from command import run

import symretrial
from symretrial import plots

QUEUE = symretrial.model("mm1", arrival_rate="1/2", service_rate=1, retrial_rate=1)


def test_the_orbits_bars_are_its_probabilities():
    heights = [bar.get_height() for bar in plots.orbit(QUEUE, 3).axes[0].patches]
    assert heights == pytest.approx([float(QUEUE.evaluate(f"orbit_pmf({n})")) for n in range(4)])


def test_a_sweep_stops_at_the_stability_boundary_and_marks_it():
    [ax] = plots.sweep(QUEUE, "mean_orbit", "service_rate", "0.3:1.1:0.4").axes
    curve, boundary = ax.lines
    assert list(curve.get_xdata()) == [0.7, 1.1]
    assert boundary.get_xdata()[0] == pytest.approx(0.5, abs=1e-3)
    assert (ax.get_xlabel(), ax.get_ylabel()) == (r"$\mu$", r"$\mathrm{E}[N]$")


def test_the_waiting_time_starts_at_the_chance_of_no_wait():
    shares = plots.waiting_time(QUEUE.at(arrival_rate="1/10"), 2).axes[0].lines[0].get_ydata()
    assert shares[0] == pytest.approx(0.9)
    assert list(shares) == sorted(shares)


def test_an_approximation_is_drawn_beside_the_exact_answer():
    queue = symretrial.model("mg1", service="det(1)")
    [ax] = plots.approximation(
        queue, "general-retrials", "mean_orbit", "arrival_rate", [0.2, 0.5], retrial="exp(1)"
    ).axes
    assert [line.get_label() for line in ax.lines] == ["exact", "approximation (general-retrials)"]
    assert ax.lines[1].get_ydata()[1] == pytest.approx(0.75)


def test_the_diagram_shows_the_rates_even_of_a_name_that_cannot_be_typeset():
    rules = tomllib.loads(run("models", "mm1").out)
    rules["display"]["service_rate"] = r"\nonsense"
    texts = [text.get_text() for text in plots.transitions(symretrial.model(rules), 2).axes[0].texts]
    assert {r"$2 \theta$", "service_rate"} <= set(texts)


@pytest.mark.parametrize(("ending", "start"), [("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_the_command_writes_a_figure(tmp_path, caplog, ending, start):
    assert run("plot", "mg1", "--kind", "diagram", "-o", tmp_path / f"f.{ending}").status == 0
    assert [record.message for record in caplog.records if "fontTools" in record.name] == []
    assert (tmp_path / f"f.{ending}").read_bytes().startswith(start)
