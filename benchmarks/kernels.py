"""The inner loops, against sim-tools and against NumPy's bare generators."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.measuring import Figure, best_times, cell_of, replicate
from rsbench.experiments.cells import Cell
from rsbench.experiments.config import load_experiment
from rsbench.sampling.seeds import Seed, key_of
from rsbench.stats.mirrored_bootstrap import CyclePool
from rsbench.systems.system import stream_opener

# The variates behind one observation: a customer needs a service time and a gap to the next arrival.
VARIATES = {"normal": ("normal", 1), "ar1": ("normal", 1), "ear1": ("exponential", 1), "mm1": ("exponential", 2)}


def kn_against_sim_tools() -> Iterator[Figure]:
    from sim_tools.ovs.indifference_zone import KN
    from sim_tools.ovs.toy_models import custom_gaussian_model

    def theirs() -> None:
        for _ in range(40):
            KN(custom_gaussian_model([0.2] + [0.0] * 9, [1.0] * 10), 10, delta=0.2, alpha=0.05, n_0=20).solve()

    cell = cell_of({"process": "normal", "k": 10, "configuration": "SC", "delta": 0.2}, {"name": "kn", "n0": 20})
    slow, fast = best_times(theirs, partial(replicate, cell, 4000))
    slow, fast = slow / 40, fast / 4000
    yield Figure("kn: speed over sim-tools", slow / fast, 50, f"{fast * 1e6:.0f} µs against {slow * 1e3:.1f} ms", True)


def ocba_against_sim_tools() -> Iterator[Figure]:
    """Both allocate one replication at a time. Theirs is also timed in steps of ten, which is its quicker way."""
    from sim_tools.ovs.fixed_budget import OCBA
    from sim_tools.ovs.toy_models import custom_gaussian_model

    def theirs(step: int) -> None:
        for _ in range(5):
            model = custom_gaussian_model([float(mean) for mean in range(10)], [6.0] * 10)
            OCBA(model, 10, budget=2000, delta=step, n_0=10, obj="min").solve()

    problem = {"process": "normal", "sd": 6, "k": 10, "configuration": "MDM", "gap": 1}
    cell = cell_of(problem, {"name": "ocba", "budget": 2000, "n0": 10})
    *slow, fast = best_times(partial(theirs, 1), partial(theirs, 10), partial(replicate, cell, 1000))
    detail = (
        f"{fast * 1e3:.0f} µs against {slow[0] * 200:.1f} ms; {slow[1] * 200 / fast:.0f} times theirs in steps of ten"
    )
    yield Figure("ocba: speed over sim-tools", slow[0] * 200 / fast, 50, detail, True)


def rules_against_ocba() -> Iterator[Figure]:
    """Each on the same budget as OCBA, on a problem with a clear order and on one with many equal rivals."""
    spaced = {"process": "normal", "sd": 6, "k": 10, "configuration": "MDM", "gap": 1}
    crowded = {"process": "normal", "k": 100, "configuration": "SC", "gap": 0.3}
    names = ("ocba", "aoap", "knowledge-gradient")
    for problem, budget, replications in ((spaced, 2000, 300), (crowded, 10_000, 20)):
        cells = [cell_of(problem, {"name": name, "budget": budget}) for name in names]
        ocba, *others = best_times(*(partial(replicate, cell, replications) for cell in cells))
        for name, time in zip(names[1:], others, strict=True):
            detail = f"{time / replications / budget * 1e9:.0f} ns an observation"
            yield Figure(f"{name}, k = {problem['k']}: time over ocba's", time / ocba, 3, detail)


def ten_times_the_systems() -> Iterator[Figure]:
    """With the same budget for each system. The smaller problem is run ten times as often, so both take as long."""
    problem = {"process": "normal", "configuration": "SC", "gap": 0.1}
    for name in ("efg", "fbkt"):
        small, large = (cell_of(problem | {"k": k}, {"name": name, "budget_each": 100}) for k in (1000, 10_000))
        few, many = best_times(partial(replicate, small, 50), partial(replicate, large, 5), rounds=5)
        few, many = few / 50, many / 5
        yield Figure(f"{name}, 10 × the systems: time", many / few, 12, f"{few * 1e3:.1f} ms to {many * 1e3:.1f} ms")


def sequential_at_100_systems() -> Iterator[Figure]:
    problem = {"process": "normal", "k": 100, "configuration": "SC", "delta": 0.1}
    procedures = [{"name": name} for name in ("kn", "paulson", "doubling", "kt")] + [
        {"name": "paulson", "promise": "correct"}
    ]
    for procedure in procedures:
        yield _against_numpy(f"{' '.join(procedure.values())}, k = 100", cell_of(problem, procedure))


def _draw(distribution: str, count: int) -> None:
    """NumPy at its best: one generator, filling a block that stays in the cache."""
    fill, block = getattr(np.random.default_rng(0), f"standard_{distribution}"), np.empty(1 << 14)
    for done in range(0, count, len(block)):
        fill(out=block[: count - done])


def _against_numpy(name: str, cell: Cell) -> Figure:
    replications = max(3, int(2e7 * 3 / replicate(cell, 3)))
    observations = replicate(cell, replications)
    distribution, each = VARIATES[cell.columns["process"]]
    ours, bare = best_times(partial(replicate, cell, replications), partial(_draw, distribution, observations * each))
    return Figure(f"{name}: time over drawing", ours / bare, 3, f"{ours / observations * 1e9:.1f} ns an observation")


def against_drawing_variates() -> Iterator[Figure]:
    for config in ("gkmn_ar1", "gkmn_mm1_heavy"):
        for cell in load_experiment(config).cells:
            if cell.procedure.name == "kn++":
                yield _against_numpy(f"{config}, kn++, m = {cell.columns['batch_size']}", cell)
    for cell in load_experiment("chen_coverage").cells:
        yield _against_numpy(f"chen_coverage, {cell.columns['process']}", cell)
    queues = {"process": "mm1", "rho": 0.5, "k": 5, "configuration": "LFC", "delta": 0.02}
    for name in ("dudewicz-dalal", "batch-mcb"):
        yield _against_numpy(name, cell_of(queues, {"name": name, "batches": 10, "batch_size": 5000}))
    for name in ("regenerative-mcb", "sts-mcb"):
        yield _against_numpy(name, cell_of(queues, {"name": name, "n0": 50_000}))


def cycle_draw() -> Iterator[Figure]:
    """On a pair from Table 1 and one from Table 4, at about their mean final run lengths."""
    yield _cycle_draw("gkmn_ar1", 5000)
    yield _cycle_draw("gkmn_mm1_light", 25_000)


def _cycle_draw(config: str, length: int) -> Figure:
    cell = load_experiment(config).cells[0]
    first, second = stream_opener(cell.systems, range(10), "min")(Seed(key_of(0))).read_rows([0, 1], length)[:, None]
    pool = CyclePool(runs=1)
    pool.extend(first, second, 0)
    sums = [np.pad(one.cumsum(axis=1), ((0, 0), (1, 0))) for one in (first, second)]
    generator, bits = np.random.SFC64(0).state["state"]["state"], np.random.default_rng(0).bit_generator
    calls = 200
    draws = calls * 100 * length / pool.lengths[: pool.size].mean()
    ours, bare = best_times(
        lambda: [pool.bootstrap_sd(*sums, length, 100, generator) for _ in range(calls)],
        lambda: [bits.random_raw(1 << 14).size for _ in range(1000)],
    )
    ours, bare = ours / draws, bare / (1000 << 14)
    detail = f"{ours * 1e9:.2f} ns against {bare * 1e9:.2f} ns"
    return Figure(f"{config}: a cycle draw over a raw word", ours / bare, 2, detail)
