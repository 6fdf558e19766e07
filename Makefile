PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
RSBENCH := $(BIN)/rsbench

QUICK := hong gkmn_ar1 gkmn_ma1 chen_iid chen_ar1 chen_ear1 chen_coverage two_stage_exact
QUEUES := gkmn_mm1_heavy gkmn_mm1_light
STUDIES := goldsman_sts nakayama_batch_means nakayama_regenerative
STANDARD := authors authors_budgets flow_line guarantees budgets many_systems many_poor_systems
DEFAULTS := league stress population_runs replication_population record_population records record_power replications race_cost intervals search search_population doubts fronts
ALL := $(QUICK) $(QUEUES) $(STUDIES) $(STANDARD) $(DEFAULTS)

.PHONY: run test lint docs regression reproduce rendered bench

run: $(VENV)/.installed  ## Table 1 of Ma and Willemain, beside the published figures
	$(RSBENCH) run configs/gkmn_ar1.yaml

test: $(VENV)/.dev  ## compiled first, since many tests start a process, and Python may be told to keep no bytecode
	$(BIN)/python -m compileall -q rsbench
	$(BIN)/pytest -q -n auto --dist worksteal

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml

docs: $(VENV)/.docs  ## the site, into site/; a broken link fails it
	$(BIN)/mkdocs build --strict

regression: $(VENV)/.installed  ## the quick configs and some cells of the slow ones afresh, then the check
	@out=$$(mktemp -d) && trap 'rm -rf "$$out"' EXIT && \
	$(RSBENCH) run $(QUICK) $(wildcard .ci/*.yaml) --out "$$out" >/dev/null && \
	$(RSBENCH) check "$$out"

reproduce: $(VENV)/.installed  ## every shipped config in full, into results/
	$(RSBENCH) run $(ALL) examples/deceptive.yaml --out results >/dev/null
	$(MAKE) rendered

rendered: $(VENV)/.installed  ## all that is made from results/ and from the parameters' declarations
	for name in $(ALL) deceptive; do \
	  $(RSBENCH) table results/$$name --format markdown > results/$$name/tables.md || exit; done
	$(RSBENCH) report results --output results/report.html
	$(BIN)/python docs/generate.py
	$(RSBENCH) check results > results/check.txt; status=$$?; tail -n 1 results/check.txt; exit $$status

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.dev: $(VENV)/.installed
	$(BIN)/pip install -q -e ".[dev,dask,examples,parquet]"
	touch $@

$(VENV)/.docs: $(VENV)/.installed
	$(BIN)/pip install -q -e ".[docs]"
	touch $@

$(VENV)/.bench: $(VENV)/.installed
	$(BIN)/pip install -q -e ".[bench]"
	touch $@
