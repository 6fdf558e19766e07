"""Systems are kept apart wherever a model keeps its state, and a replay proves it."""

import os
import random
import sqlite3
import subprocess
import sys
import textwrap
import threading

import numpy as np
import pandas as pd
import pytest

import rsbench
from rsbench.workers import forking, hosts
from tests.helpers import replicate

pytestmark = [pytest.mark.live, pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")]
posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs forks or the C library")


@pytest.fixture
def in_file(write):
    def select(source, grid="[1, 0, 2]", more="", **options):
        write("model.py", textwrap.dedent(source))
        config = write("c.yaml", f"systems: {{s: {{python: 'model.py:f', grid: {{m: {grid}}}, {more}}}}}\n")
        return rsbench.select(config, **({"goal": "min", "delta": 0.5, "budget": 30} | options))

    return select


def in_memory(model, **options):
    systems = {"s": {"python": model, "grid": {"m": [1, 0, 2]}}}
    return rsbench.select(systems, **({"goal": "min", "delta": 0.5, "budget": 30} | options))


def notebook(source):
    exec(textwrap.dedent(source), space := {"__name__": "__main__"})
    return space


def means(answer):
    return [system.mean for system in answer.systems]


def plain(rng, m):
    return rng.normal(m)


# The system with m = 0 sets nothing, so it would get the setting of another in each of these places.
HIDING = """
    import decimal, mmap, multiprocessing, os, sys
    import numpy as np
    TABLE, MARKS = {key: 0 for key in range(1000)}, set()
    def f(rng, m, memo={}):
        import late
        if m:
            TABLE[999] = memo["m"] = late.M = np.setting = decimal.getcontext().Emax = m
            MARKS.add(m)
            os.environ["M"] = str(m)
        seen = [TABLE[999], memo.get("m", 0), late.M, getattr(np, "setting", 0), max(MARKS, default=0)]
        return rng.normal(max(*seen, int(os.environ.get("M", 0)), decimal.getcontext().Emax % 999999))
"""


def test_a_model_in_a_file_never_sees_what_another_system_set(in_file, write, start_method):
    write("late.py", "M = 0\n")
    answer = in_file(HIDING, jobs=1 if forking.can_fork() else 2)
    assert (means(answer), answer.notices, answer.doubts) == (means(in_memory(plain)), (), ())
    assert "M" not in os.environ


def test_more_systems_than_processes_are_kept_apart_too(in_file, write, start_method, monkeypatch):
    monkeypatch.setattr(hosts, "MOST_FORKED", 2)
    monkeypatch.setattr(hosts, "MOST_SPAWNED", 2)
    write("late.py", "M = 0\n")
    assert means(in_file(HIDING)) == means(in_memory(plain))


@pytest.mark.parametrize(
    ("made", "put", "got"),
    [
        ("import mmap; S = mmap.mmap(-1, 1)", "S[0] = m", "S[0]"),
        ("S = open(__file__)", "S.buffer.raw.seek(m)", "S.buffer.raw.tell()"),
    ],
)
def test_what_forks_would_share_is_not_shared(in_file, made, put, got):
    source = f"{made}\ndef f(rng, m):\n    if m:\n        {put}\n    return rng.normal({got})"
    assert means(in_file(source)) == means(in_memory(plain))


RUN = """
    import random
    class g:
        mean = 0
    def f(rng, m):
        g.mean = m
        while True:
            yield random.gauss(g.mean, 1)
"""


def test_runs_keep_their_own_globals_and_their_own_global_random(in_file):
    def local(rng, m):
        while True:
            yield random.gauss(m, 1)

    options, state = {"procedure": "kn", "budget": None}, random.getstate()
    expected, space = in_memory(local, **options), notebook(RUN)
    passed = in_memory(space["f"], **options)
    assert in_file(RUN, **options).systems == passed.systems == expected.systems
    assert "isolated" in passed.notices[0]
    assert (expected.notices, space["g"].mean, random.getstate()) == ((), 0, state)


def test_runs_that_must_share_an_interpreter_each_get_a_fresh_load(in_file, monkeypatch):
    options = {"procedure": "kn", "budget": None}
    expected = in_file(RUN, **options)
    monkeypatch.setattr(forking, "can_fork", lambda: False)
    monkeypatch.setattr(hosts, "MOST_SPAWNED", 1)
    assert in_file(RUN, **options) == expected


def test_a_function_that_is_passed_in_runs_here_once_for_each_replication(start_method):
    calls = []
    answer = in_memory(lambda rng, m: calls.append(m) or rng.normal(m))
    assert (len(calls), answer.notices) == (answer.observations, ())


def test_one_that_leaks_is_isolated_before_it_can_change_the_callers_state(start_method):
    space = notebook("""
        P = {"extra": 0}
        def f(rng, m):
            P["extra"] = m or P["extra"]
            return rng.normal(P["extra"])
    """)
    answer = in_memory(space["f"])
    assert (means(answer), answer.doubts, space["P"]) == (means(in_memory(plain)), (), {"extra": 0})
    assert "isolated" in answer.notices[0]


def test_a_late_leak_that_ruins_the_best_system_is_found_by_the_replay(start_method):
    space = notebook("""
        CALLS, PENALTY = [], [0]
        def f(rng, m):
            CALLS.append(m)
            if m == 1 and CALLS.count(1) == 5 and 0 in CALLS:
                PENALTY[0] = 50
            return rng.normal(m or PENALTY[0])
    """)
    answer = in_memory(space["f"])
    assert (means(answer), space["PENALTY"]) == (means(in_memory(plain)), [50])
    assert "load it afresh" in answer.notices[-1]


NEVER_CLEARED = """
    WAITS = []
    def f(rng, m):
        WAITS.append(rng.normal(m))
        return sum(WAITS) / len(WAITS)
"""


def test_a_list_that_is_never_cleared_gets_a_fresh_start_for_each_replication(in_file, start_method, tmp_path):
    answer = in_file(NEVER_CLEARED, out=tmp_path / "out")
    assert (means(answer), answer.doubts) == (means(in_memory(plain)), ())
    assert "keeps something from one call to the next" in answer.notices[0]
    if forking.can_fork():
        resumed = in_file(NEVER_CLEARED, out=tmp_path / "out")
        assert (resumed, resumed.reused) == (answer, answer.observations)


def test_in_a_notebook_such_a_list_is_cured_while_it_is_empty_and_doubted_once_it_is_not():
    space = notebook(NEVER_CLEARED)
    for _ in range(2):
        answer = in_memory(space["f"])
        assert (means(answer), answer.doubts) == (means(in_memory(plain)), ())
    for length in (50, 5000):
        space["WAITS"][:] = [3.0] * length
        assert "carries_state" in in_memory(space["f"]).doubt_codes


@pytest.mark.parametrize(
    ("noise", "options", "code"),
    [
        ("rng.normal() + OWN.normal()", {}, "carries_state"),
        ("OWN.normal()", {"jobs": 4, "grid": "[0, 1]"}, "carries_state"),
        ("rng.normal() + np.random.default_rng().normal()", {}, "replay_differs"),
    ],
)
def test_randomness_that_the_seed_does_not_control_is_doubted(in_file, noise, options, code):
    source = f"import numpy as np\nOWN = np.random.default_rng(42)\ndef f(rng, m):\n    return m + {noise}"
    assert code in in_file(source, **options).doubt_codes


def test_a_model_that_takes_no_seed_or_says_that_it_is_not_repeatable_gets_a_notice(in_file):
    source = "import os\ndef f(rng, m):\n    return {} m + os.urandom(1)[0] / 256"
    for answer in (in_file(source.format("")), in_file(source.format("rng.random() +"), more="repeatable: false")):
        assert "the seed does not control it" in answer.notices[0]
        assert "replay_differs" not in answer.doubt_codes


def test_rounding_and_a_measure_that_is_not_compared_may_differ(in_file):
    source = """
        import os, time
        def f(rng, m):
            return {"wait": rng.normal(m) * (1 + 1e-9 * os.urandom(1)[0]), "clock": time.time()}
    """
    answer = in_file(source, measure="wait")
    assert (answer.notices, answer.doubts) == ((), ())


@pytest.mark.parametrize("setting", ["max(m, int(FILE.read_text()))", "m"])
def test_settings_that_pass_through_a_file_are_doubted(in_file, write, setting):
    write("staff.txt", "0")
    source = f"""
        from pathlib import Path
        FILE = Path("staff.txt")
        def f(rng, m):
            if m:
                FILE.write_text(str({setting}))
            return rng.normal(int(FILE.read_text()))
    """
    assert "staff.txt" in in_file(source).doubts[0]


ON_THE_DISK = """
    import os, sqlite3
    from pathlib import Path
    def stored(m):
        with (database := sqlite3.connect("file:rates.db?mode=rwc", uri=True)):
            database.execute("create table if not exists rates as select ? as m", [m])
        return database.execute("select m from rates").fetchone()[0]
    def marked(m, mark):
        if m:
            mark.mkdir(exist_ok=True)
        return m or 5 * mark.exists()
    def f(rng, m):
        return rng.normal({}) + m * rng.normal() / 9
"""


@pytest.mark.parametrize(
    ("mean", "made"),
    [
        ("marked(m, Path(__file__).resolve().with_name('mark'))", "mark"),
        ("float(os.popen(f'test -f .rate || echo {m} > .rate; cat .rate').read())", ".rate"),
        ("stored(m)", "rates.db"),
    ],
)
def test_what_passes_unseen_through_a_new_file_is_doubted(in_file, mean, made):
    assert f"folder ({made})" in in_file(ON_THE_DISK.format(mean)).doubts[0]


@pytest.mark.parametrize("mean", ["marked(m, Path('mark'))", "m + 0 * marked(m, Path('mark'))"])
def test_a_new_file_is_doubted_only_if_it_changes_a_result(tmp_path, monkeypatch, mean):
    monkeypatch.chdir(tmp_path)
    answer = in_memory(notebook(ON_THE_DISK.format(mean))["f"])
    assert ("replay_differs" in answer.doubt_codes) == mean.startswith("marked")
    assert [path.name for path in tmp_path.iterdir()] == ["mark"]


def test_a_function_that_works_in_no_other_process_is_replayed_in_this_one():
    with subprocess.Popen([sys.executable, "-uc", "while 1: print(input())"], stdin=-1, stdout=-1, text=True) as echo:

        def model(rng, m):
            print(rng.normal(m), file=echo.stdin, flush=True)
            return float(echo.stdout.readline())

        answer = in_memory(model)
        echo.kill()
    assert (means(answer), answer.doubts) == (means(in_memory(plain)), ())
    assert "replayed in this one" in answer.notices[0]


def test_a_fault_in_loading_is_one_clear_error(in_file, capfd):
    with pytest.raises(rsbench.InputError, match=r"c\.yaml, line 1: python: model\.py:f: model\.py has no 'f'"):
        in_file("def g(): ...")
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("jobs", [1, 2])
def test_objects_that_cannot_be_pickled_still_work_and_keep_their_place(start_method, write, jobs):
    lock, database = threading.Lock(), sqlite3.connect(":memory:")

    def model(rng, m):
        with lock:
            return rng.normal(database.execute("select ?", [m]).fetchone()[0])

    answer = in_memory(model, jobs=jobs)
    database.close()
    assert (means(answer), answer.doubts) == (means(in_memory(plain)), ())
    with write("trace.txt", "1\n" * 30 + "end").open("rb", buffering=0) as trace:
        in_memory(lambda rng, m: float(trace.readline()))
        assert trace.read() == b"end"


def test_each_call_gets_its_own_copy_of_a_table_among_its_arguments():
    def model(rng, m, demand):
        demand["rate"] += m
        return rng.normal(demand["rate"].sum())

    entry = {"python": model, "args": {"demand": pd.DataFrame({"rate": [0.0]})}, "grid": {"m": [1, 0, 2]}}
    answer = rsbench.select({"s": entry}, goal="min", delta=0.5, budget=30)
    assert (means(answer), answer.notices) == (means(in_memory(plain)), ())


@posix_only
@pytest.mark.parametrize(
    ("fault", "message", "jobs"),
    [
        ("ctypes.string_at(0)", r"crashed its process \(SIGSEGV\)", 4),
        ("ctypes.CDLL(None).exit(0)", "ended its process, with status 0", 1),
        ("ctypes.PyDLL(None).sigblock(-1), ctypes.PyDLL(None).sleep(600)", "no result within its `timeout`", 1),
    ],
)
def test_a_crash_an_exit_or_a_hang_names_the_system_and_the_seed(in_file, fault, message, jobs):
    seeds = []
    rsbench.select(
        {"s": {"python": lambda seed, m: seeds.append(seed) or m, "args": {"seed": "{seed}"}, "grid": {"m": [0, 1]}}},
        goal="min",
    )
    bad = list(dict.fromkeys(seeds))[6]
    source = (
        f"import ctypes\ndef f(seed, m):\n    if seed == {bad} and m == 2:\n        {fault}\n    return m + seed % 7"
    )
    with pytest.raises(rsbench.SimulatorError, match=f"system 's m=2', replication 7, seed {bad}: .*{message}"):
        in_file(source, more="args: {seed: '{seed}'}, timeout: 0.5", jobs=jobs)


def test_a_crash_in_a_run_or_in_loading_is_an_error(in_file, start_method):
    with pytest.raises(rsbench.SimulatorError, match=r"system 's m=1', observation 1: it ended its process"):
        in_file("import os\ndef f(rng, m):\n    yield os._exit(0)", budget=None)
    with pytest.raises(rsbench.SimulatorError, match=r"system 's m=1', .*while its model was loaded[:,] it ended"):
        in_file("import os\nos._exit(0)")


@posix_only
def test_a_model_may_print_fork_and_use_a_pool(in_file, capfd, start_method):
    source = """
        import multiprocessing, os, sys
        os.system("echo loading")
        def f(rng, m):
            print("called")
            if not (child := os.fork()):
                sys.exit(0)
            assert os.waitpid(child, 0)[1] == 0
            with multiprocessing.get_context("fork").Pool(1) as pool:
                return pool.apply(twice, [rng.normal(m)]) / 2
        def twice(x):
            return 2 * x
    """
    answer = in_file(source, grid="[0, 9]", budget=20)
    printed = capfd.readouterr()
    loads = 1 if forking.can_fork() else 2
    assert (answer.best, printed.out) == ("s m=0", "")
    assert sorted(printed.err.split()) == ["called"] * 20 + ["loading"] * loads


def test_calls_that_would_meet_in_a_file_run_one_at_a_time(in_file, start_method):
    source = """
        import time
        from pathlib import Path
        def f(rng, m):
            Path("result.txt").write_text(repr(rng.normal(m)))
            time.sleep(0.003)
            return float(Path("result.txt").read_text())
    """
    answer = in_file(source, jobs=3)
    assert means(answer) == means(in_memory(plain))
    assert "writes result.txt, so calls ran one at a time" in answer.notices[0]


SPAWNING = """
import multiprocessing, rsbench
from rsbench.workers.forking import can_fork
multiprocessing.set_start_method("spawn", force=True)
print(can_fork(), rsbench.select([lambda rng: rng.normal(9), lambda rng: rng.normal()], goal="min", jobs=2).best)
"""


def test_the_start_method_of_multiprocessing_is_followed_and_a_script_needs_no_guard(write):
    assert subprocess.check_output([sys.executable, write("script.py", SPAWNING)], text=True) == "False 1\n"


@pytest.mark.parametrize("source", [RUN, NEVER_CLEARED])
def test_an_experiment_keeps_such_systems_apart_too(write, source):
    path = write("leaky.py", textwrap.dedent(source))
    systems = [{"python": f"{path}:f", "args": {"m": m}, "true_mean": m} for m in (0, 10)]
    rows = replicate({"delta": 1, "systems": systems}, {"name": "kn", "n0": 5}, 2)
    assert np.array_equal(rows[["choice", "observations"]], [[1, 10], [1, 10]])
