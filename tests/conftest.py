import multiprocessing
import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from rsbench.cli import main
from rsbench.workers import forking

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption(
        "--spawn", action="store_true", help="run the tests of live models, and those alone, without forks"
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "live: a test of live models, which --spawn runs")
    if config.getoption("spawn"):
        config.option.markexpr = config.option.markexpr or "live"
        multiprocessing.set_start_method("spawn", force=True)
        folders = [str(Path(__file__).with_name("spawning")), os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, folders))


@pytest.fixture(params=["fork", "spawn"])
def start_method(request, monkeypatch):
    """Runs the test both with forks and without."""
    if request.param == "fork" and not forking.can_fork():
        pytest.skip("there are no forks here")
    monkeypatch.setattr(forking, "can_fork", lambda: request.param == "fork")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the real command line in a scratch folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)

    def invoke(*words, status=0):
        result = CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file
