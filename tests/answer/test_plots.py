from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

from rsbench.selection.views.plot import panels_of, plot
from tests.answer.answers import clinic, grid, hostile, runs

pytestmark = pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")


def drawn(answer, caption):
    (panel,) = (one for one in panels_of(answer) if one.caption.startswith(caption))
    axes = Figure().add_subplot()
    panel.draw(axes)
    return axes


def marks(axes, label):
    (line,) = (one for one in axes.lines if one.get_label() == label)
    return line.get_xydata()


def test_replications_are_spread_beside_their_mean_and_are_no_series():
    answer = clinic()
    axes = drawn(answer, "Each design")
    assert axes.get_xlabel() == "mean wait, with 95% intervals"
    assert [label.get_text() for label in axes.get_yticklabels()] == ["nurses=3", "nurses=2", "nurses=4"]
    assert len(marks(axes, "one replication")) == answer.observations
    assert marks(axes, "infeasible").tolist() == [[answer.systems[2].mean, 2]]
    assert not [panel for panel in panels_of(answer) if "run" in panel.caption]


def test_one_setting_is_an_axis():
    axes = drawn(clinic(), "The effect of nurses")
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("nurses", "mean wait")
    assert (marks(axes, "chosen")[0, 0], marks(axes, "infeasible")[0, 0]) == (3, 4)


def test_two_settings_make_a_heat_map_with_the_infeasible_part_and_the_choice():
    answer = grid()
    axes, best = drawn(answer, "Every combination"), next(one for one in answer.systems if one.name == answer.best)
    place = [best.design["a"] - 1, best.design["b"] - 1]
    assert marks(axes, "chosen").tolist() == [place]
    assert axes.images[0].get_array()[place[1], place[0]] == best.mean
    hatched = {tuple(path.vertices[:4].mean(axis=0) + 1) for path in axes.collections[0].get_paths()}
    assert hatched == {(one.design["a"], one.design["b"]) for one in answer.systems if one.feasible is False}


def test_runs_are_series_with_their_warm_up():
    answer = runs()
    axes = drawn(answer, "The runs over time")
    assert np.mean(axes.lines[0].get_ydata()[50:]) == pytest.approx(4, abs=0.05)
    assert axes.patches[-1].get_width() == max(system.warmup for system in answer.systems) > 0


def test_names_stay_text():
    texts = {element.text for element in ElementTree.fromstring(plot(hostile(), "svg")).iter()}
    assert {"<script>alert(1)</script>", r"$\input{x}$", "mean <b>@wait, with 95% intervals"} <= texts
