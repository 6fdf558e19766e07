import numpy as np
import pytest
from scipy import stats as distributions

from rsbench import stats
from rsbench.reports import published


@pytest.mark.parametrize("row", published.rows("constants"), ids=lambda row: "-".join(list(row.values())[:4]))
def test_published_constants(row, cli):
    df = ["--df", row["df"]] if row["df"] else []
    printed = cli("constant", row["constant"], "--k", row["k"], "--confidence", row["confidence"], *df).stdout
    assert float(printed) == pytest.approx(float(row["value"]), abs=0.002)


@pytest.mark.parametrize("k", [2, 5, 10_000])
def test_the_constants_fall_to_their_known_variance_limits(k):
    for constant, limit in ((stats.rinott, stats.gamma), (stats.dudewicz_dalal, stats.gamma_bar)):
        values = [constant(k, 0.9, df) for df in (1, 2, 10, 100, 1e4, 1e7)]
        assert values == sorted(values, reverse=True)
        assert values[-1] == pytest.approx(limit(k, 0.9), abs=1e-4)


@pytest.mark.parametrize("confidence", [0.51, 0.9, 0.999999])
def test_two_systems_with_one_degree_of_freedom_have_a_cauchy_difference(confidence):
    exact = distributions.cauchy(scale=2).ppf(confidence)
    assert stats.rinott(2, confidence, 1) == pytest.approx(exact, rel=1e-6)
    assert stats.dudewicz_dalal(2, confidence, 1) == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize(("k", "df"), [(50, 1), (1000, 3)])
def test_the_defining_probabilities_by_simulation(k, df):
    rng, n = np.random.default_rng(0), 4000
    t, scales = rng.standard_t(df, (n, k)), df / rng.chisquare(df, (n, k))
    ahead = t[:, 1:].max(axis=1) < t[:, 0] + stats.dudewicz_dalal(k, 0.8, df)
    products = distributions.norm.cdf(stats.rinott(k, 0.8, df) / np.sqrt(scales[:, 1:] + scales[:, :1])).prod(axis=1)
    for sample in (ahead, products):
        assert abs(sample.mean() - 0.8) < 4 * sample.std() / np.sqrt(n)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("rinott --k 1 --confidence 0.9 --df 5", "--k: 1"),
        ("rinott --k 4 --confidence 0.25 --df 5", "--confidence: 0.25"),
        ("rinott --k 4 --confidence nan --df 5", "--confidence: nan"),
        ("rinott --k 4 --confidence 0.9 --df 0", "--df: 0"),
        ("rinott --k 4 --confidence 0.9", "--df: missing"),
        ("gamma-bar --k 4 --confidence 0.9 --df 3", "no degrees of freedom"),
    ],
)
def test_bad_arguments(words, message, cli):
    assert message in cli("constant", *words.split(), status=2).stderr
