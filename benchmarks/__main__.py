"""`python -m benchmarks [NAME...]`: print each figure beside its target."""

import compileall
import sys

import rsbench
from benchmarks import cores, first_use, kernels, memory, models, page, scaling, search

GROUPS = {
    "kn": kernels.kn_against_sim_tools,
    "ocba": kernels.ocba_against_sim_tools,
    "rules": kernels.rules_against_ocba,
    "systems": kernels.ten_times_the_systems,
    "sequential": kernels.sequential_at_100_systems,
    "variates": kernels.against_drawing_variates,
    "bootstrap": kernels.cycle_draw,
    "jobs": cores.two_jobs,
    "models": models.replications,
    "search": search.against_optuna,
    "search-time": search.own_time,
    "page": page.thousand_designs,
    "first": first_use.first_use,
    "scaling": scaling.ten_times_the_work,
    "files": scaling.ten_times_the_rows,
    "memory": memory.peaks,
    "guides": cores.guides,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(GROUPS):
        sys.exit(f"no benchmark is called {', '.join(unknown)}; choose from {', '.join(GROUPS)}")
    compileall.compile_dir(rsbench.__path__[0], quiet=1)  # as an installer does, and has done for the rivals
    print("| measure | found | target | met | detail |\n|---|--:|--:|---|---|")
    for name in names or GROUPS:
        for figure in GROUPS[name]():
            print(figure, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
