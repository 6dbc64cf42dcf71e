# `make run` and `make test` work in a fresh clone. CORES=N limits the cores, and SYSTEM_PYTHON picks the Python.
SYSTEM_PYTHON ?= python3
# nproc would obey OMP_NUM_THREADS, which many users set to 1.
CORES ?= $(shell OMP_NUM_THREADS= nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)

PYTHON := .venv/bin/python
SNAKEMAKE := $(PYTHON) -m snakemake --cores $(CORES) --profile none --logger ptarate
BATCHED := --config realizations_per_job=auto
comma := ,
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1
# Bytecode is written on first import. Compiling all that is installed would take half a minute.
unexport PYTHONDONTWRITEBYTECODE

# The system's own pip, where it has one, puts these in sooner than venv puts in pip.
INSTALLERS := install --quiet --disable-pip-version-check --no-compile -c requirements.lock pip uv
# uv is the quicker. pip is there for a site whose package index only pip knows of.
install = $(PYTHON) -m uv pip install --quiet --python $(PYTHON) -c requirements.lock $(1) \
	|| $(PYTHON) -m pip install --quiet -c requirements.lock $(1)

.PHONY: run paper publish test lint test-slurm faults bench lock

run: .venv/ready
	$(SNAKEMAKE) --configfile config/quick.yaml $(BATCHED)
	@echo "Report: results/report.html"

paper: .venv/ready
	$(SNAKEMAKE) $(BATCHED)
	@echo "Report: results/report.html"

# The figures and verdicts that the docs show.
publish: paper
	cp results/figures/*.png results/crosscheck/crosscheck.* docs/figures/
	cp results/toy/calibration.json docs/figures/toy_calibration.json
	cp results/joint/calibration.json docs/figures/joint_calibration.json

test: lint
	$(PYTHON) -m pytest -n $(CORES) --dist worksteal -m "not slurm"

lint: .venv/ready-for-tests
	$(PYTHON) -m ruff check
	$(PYTHON) -m ruff format --check
	$(PYTHON) -m mypy
	.venv/bin/lint-imports --no-cache --no-logo
	PATH="$$PWD/.venv/bin:$$PATH" snakefmt --check Snakefile workflow
	$(PYTHON) -m snakemake --lint

test-slurm: .venv/ready-for-tests .venv/slurm/ready
	$(PYTHON) -m pytest -n 2 -m slurm tests/workflow/test_slurm.py

faults: .venv/ready
	$(PYTHON) -m faults --out results/faults --cores $(CORES)

bench: .venv/ready-for-tests
	$(PYTHON) -m benchmarks

lock: .venv/ready
	$(PYTHON) -m uv pip compile --quiet pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate -o requirements.lock

$(PYTHON):
	@$(SYSTEM_PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("ptarate needs Python 3.11 or later. Name one: make SYSTEM_PYTHON=python3.12")'
	$(SYSTEM_PYTHON) -m venv --without-pip .venv

# Nothing is compiled: connection-pool, which Snakemake needs, has no wheel but is plain Python.
.venv/ready: pyproject.toml requirements.lock | $(PYTHON)
	@echo "Installing into .venv"
	@$(SYSTEM_PYTHON) -m pip --python $(PYTHON) $(INSTALLERS) 2>/dev/null \
		|| { $(SYSTEM_PYTHON) -m venv .venv && $(PYTHON) -m pip $(INSTALLERS); }
	@$(call install,--only-binary :all: --no-binary ptarate --no-binary connection-pool -e .)
	@touch $@

# phenomxpy is the reference for the waveform. That needs none of the many packages that it asks for.
.venv/ready-for-tests: .venv/ready .ci/system-packages
	@bash .ci/system-packages
	@$(call install,-e ".[dev$(comma)enterprise$(comma)pint$(comma)arviz]")
	@$(call install,--no-deps phenomxpy==2.0.3)
	@touch $@

.venv/slurm/ready: .ci/unpack-slurm | $(PYTHON)
	bash .ci/unpack-slurm .venv/slurm
	@touch $@
