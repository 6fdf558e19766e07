"""Each law's exact moments, against its own output and against textbook formulas."""

import itertools
import math

import numpy as np
import pytest

from rsbench.populations import FAMILIES
from rsbench.populations.facilities import Loss, Servers
from rsbench.populations.kernels import garch, walk
from rsbench.populations.laws import Noise
from rsbench.populations.queues import GammaService, LognormalService, MixedService
from rsbench.populations.series import Volatility
from rsbench.processes.models import MM1

# The variance of heavy-tailed output cannot be estimated from a short run, so these two have lighter tails than most.
LIGHT = {"lognormal service": LognormalService(0.5, 0.8), "volatility": Volatility(0.05, 0.85)}


@pytest.mark.parametrize("family", FAMILIES)
def test_output_has_the_exact_mean_and_variance_constant(family):
    law = LIGHT.get(family) or FAMILIES[family].draw(np.random.default_rng(0))
    batch_size, batches = (1, 50_000) if law.per_replication else (4096, 500)
    law = law.with_mean(law.true_mean + 0.1)
    blocks = law.blocks(Noise(*np.random.default_rng(1).spawn(2)))
    values = np.concatenate(list(itertools.islice(blocks, 20 if batch_size == 1 else batches)))
    deviations = values[: batches * batch_size].reshape(batches, -1).mean(axis=1) - law.true_mean
    squares = batch_size * deviations**2
    assert abs(deviations.mean()) < 3.5 * deviations.std() / math.sqrt(batches)
    assert abs(squares.mean() - law.variance_constant) < 3.5 * squares.std() / math.sqrt(batches)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_law_can_be_given_another_mean(family):
    law = FAMILIES[family].draw(np.random.default_rng(2))
    assert law.with_mean(law.true_mean + 0.2).true_mean == pytest.approx(law.true_mean + 0.2, abs=1e-9)


@pytest.mark.parametrize("queue", [GammaService(0.8, cv=1), MixedService(0.8, share=0.3, longer=1)])
def test_exponential_services_give_the_moments_of_mm1(queue):
    assert queue.true_mean == pytest.approx(MM1(rho=0.8).true_mean)
    assert queue.variance_constant == pytest.approx(MM1(rho=0.8).variance_constant)


def test_chains_give_erlangs_formulas():
    servers, load = 5, 3.5
    blocked = load**servers / math.factorial(servers) / sum(load**n / math.factorial(n) for n in range(servers + 1))
    waits = blocked / (1 - 0.7 * (1 - blocked))
    assert Loss(servers, 0.7).true_mean == pytest.approx(blocked)
    assert Servers(servers, 0.7).true_mean == pytest.approx(waits * 0.7 / 0.3)


def test_the_kernels_match_their_definitions():
    cumulative, targets = np.array([[0.2, 0.5, 1], [0.9, 0.9, 1]]), np.array([[1, 0, 0], [0, 1, 1]])
    assert walk(cumulative, targets, 0, np.array([0.3, 0.1, 0.95, 0.5, 0.7])).tolist() == [0, 1, 1, 0, 0]
    squares, variance = garch(0.1, 0.8, 1.0, np.array([2.0, -1.0]))
    assert [*squares, variance] == pytest.approx([4, 1.3, 1.27])
