"""Small matrices get one thread from every library that a search uses."""

import subprocess
import sys

PROGRAM = """
from threadpoolctl import threadpool_info
from rsbench.search.machine import small_matrices
with small_matrices():
    import scipy.linalg
    print(max((one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"), default=1))
"""


def test_the_limit_holds_for_scipy_in_a_process_that_had_not_loaded_it():
    assert subprocess.check_output([sys.executable, "-c", PROGRAM], text=True).strip() == "1"
