"""Settings that would otherwise be lost or misread without a word."""

import json
import warnings

import pytest

import rsbench

MODEL = """\
def desk(rng, clerks, late=False):
    return {"wait": rng.normal(8 / clerks, 0.1), "cost": 10.0 * clerks, "served": 90.0}
"""
CONFIG = """\
goal: min
measure: wait
constraints: {cost: {max: 25}}
systems:
  desk: {python: "model.py:desk", grid: {clerks: [1, 2, 3]}, args: {late: false}}
"""


@pytest.fixture
def config(write):
    write("model.py", MODEL)
    return write("desk.yaml", CONFIG)


def test_a_limit_on_the_command_line_joins_those_of_the_config(cli, config):
    answer = json.loads(cli("select", config, "--constraint", "served>=80", "--format", "json").stdout)
    assert (answer["best"], list(answer["constraints"])) == ("desk clerks=2", ["cost", "served"])


def test_limits_in_python_replace_those_of_the_config_and_say_so(config):
    with pytest.warns(rsbench.RsbenchWarning, match="its limits on cost do not apply"):
        assert rsbench.select(config, constraints={"served": {"min": 80}}).best == "desk clerks=3"


@pytest.mark.parametrize(("written", "count"), [("no", 1), ("Off", 1), ('"no"', 0), ("false", 0)])
def test_a_bare_no_among_the_arguments_draws_a_warning(config, written, count):
    config.write_text(CONFIG.replace("false", written))
    with warnings.catch_warnings(record=True, action="always") as caught:
        rsbench.select(config)
    assert sum(f"line 5: {written}: the model gets this as a word" in str(one.message) for one in caught) == count
