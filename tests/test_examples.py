"""Every example and every piece of code in the docs is run."""

import doctest
import json
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pandas as pd
import pytest
import yaml

import rsbench
from rsbench.experiments.config import load_experiment
from rsbench.selection import engine
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    return [block for page in PAGES for block in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)]


@pytest.fixture
def examples(cli, tmp_path):
    return shutil.copytree(ROOT / "examples", tmp_path / "examples")


def test_the_simpy_example_picks_what_queueing_theory_says(cli, examples):
    theory = runpy.run_path(examples / "factory_line.py")["mean_time_in_line"]
    config = yaml.safe_load((examples / "factory_line.yaml").read_text())
    means = pd.Series({name: theory(**system["args"]) for name, system in config["systems"].items()}).sort_values()
    assert means.iloc[1] - means.iloc[0] > config["delta"]
    assert json.loads(cli("select", "examples/factory_line.yaml", "--format", "json").stdout)["best"] == means.index[0]
    for system in yaml.safe_load((examples / "experiment.yaml").read_text())["problems"][1]["systems"]:
        assert system["true_mean"] == pytest.approx(means[system["name"]], abs=1e-3)


def test_the_clinic_gets_the_best_design_that_it_can_afford(cli, examples):
    answer = json.loads(cli("select", "examples/clinic.yaml", "--format", "json").stdout)
    clinic = runpy.run_path(examples / "clinic.py")["clinic"]
    designs = {f"clinic nurses={nurses}, beds={beds}": (nurses, beds) for nurses in (3, 4) for beds in (4, 5, 6)}
    means = pd.DataFrame(
        {name: pd.DataFrame(clinic(seed, *own) for seed in range(60)).mean() for name, own in designs.items()}
    ).T
    assert answer["best"] == means.wait[means.cost <= 72].idxmin()


def test_the_program_and_the_csv(cli, examples):
    assert "Best: fast" in cli("select", "examples/program.yaml").stdout
    assert "Best: express lane" in cli("select", "examples/output.csv", "--goal", "min", "--delta", 0.5).stdout


def test_a_users_procedure_and_model_run_in_parallel_beside_ours(cli, examples):
    summary = rsbench.run(examples / "experiment.yaml", replications=6, jobs=2)
    assert summary.failed.sum() == 0
    assert summary.observations[summary.round_length == 200].tolist() == [200 * (8 + 4 + 2), 400]


def test_auto_fails_where_its_page_says_so(cli, examples):
    summary = rsbench.run(examples / "deceptive.yaml", replications=15, jobs=1)
    summary = summary[summary.min_run_length == 10_000].set_index("problem")
    assert summary.failed.sum() == 0
    assert summary.pcs["rare disasters"] + 4 * summary.pcs_se["rare disasters"] < 0.95


@pytest.mark.parametrize("block", blocks("console"), ids=lambda block: block[10:50])
def test_the_docs_show_what_the_commands_print(cli, examples, block):
    command, _, shown = block.partition("\n")
    printed = cli(*shlex.split(command)[2:], status=3 if "No decision" in shown else 0).stdout
    assert printed.split() == shown.split()


@pytest.mark.parametrize("block", blocks("python"), ids=lambda block: block[:30])
def test_the_python_in_the_docs_runs(examples, block):
    exec(block, {"__name__": "docs"})


@pytest.mark.parametrize("block", [block for block in blocks("yaml") if "problems:" in block], ids=lambda _: "")
def test_the_experiments_in_the_docs_load(examples, write, block):
    assert load_experiment(write("examples/page.yaml", block)).cells


def test_the_docstring_example():
    failed, attempted = doctest.testmod(engine)
    assert attempted
    assert not failed


def test_the_parameter_reference_is_current(cli):
    assert cli("list", "--format", "markdown").stdout in (ROOT / "docs/parameters.md").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_public_names_are_documented():
    for module in (rsbench, rsbench.procedures, rsbench.stats):
        assert [name for name in module.__all__ if not getattr(module, name).__doc__] == []


def test_help_imports_nothing_heavy():
    code = "import sys, rsbench.cli; print(sorted({'numpy', 'pydantic', 'pandas', 'numba'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
