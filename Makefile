PYTHON ?= python3
FUZZ_SECONDS ?= 600
BIN := .venv/bin
INSTALLED := .venv/.installed
PYTEST := $(BIN)/python -m pytest -n auto --dist worksteal
# The tests start hundreds of interpreters, and each would compile all that it imports.
unexport PYTHONDONTWRITEBYTECODE

# Whole folders whose tests are quick by nature, and then a file or two of each other layer.
QUICK := tests/test_*.py tests/boards tests/sim/capture tests/sim/measure tests/sim/rates
QUICK += tests/released/test_surface.py tests/released/test_samples.py
QUICK += tests/hdl/test_config.py tests/hdl/channel/test_latch.py
QUICK += tests/hdl/host/test_commander.py tests/hdl/apps/test_wheel.py tests/hdl/apps/test_copy.py
QUICK += tests/firmware/test_generate.py tests/firmware/test_library.py
QUICK += tests/sim/scenario/test_reader.py tests/sim/scenario/track/test_reader.py
QUICK += tests/sim/campaign/test_plan.py tests/sim/campaign/test_verdict.py
QUICK += tests/sim/gates/test_expressions.py tests/sim/prove/test_suite.py

VERIFY := verify-footprints verify-sweeps verify-mutants verify-figures verify-gates
VERIFY += verify-barriers verify-fuzz

.PHONY: bitstream quick test lint verify $(VERIFY) clean
# Each part of `verify` takes every core, and some measure time.
.NOTPARALLEL:

bitstream: $(INSTALLED)
	$(BIN)/python -m hdl.build --board icebreaker

# Without the `standard` profile, an edit of the gateware leaves one rig to compile.
quick: $(INSTALLED)-test
	$(PYTEST) -k 'not standard' $(QUICK)

test: $(INSTALLED)-test
	$(PYTEST)

lint: $(INSTALLED)-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

verify: $(VERIFY)

verify-sweeps: $(INSTALLED)-test
	$(PYTEST) -m slow --ignore tests/test_mutants.py

verify-mutants: $(INSTALLED)-test
	$(PYTEST) -m slow tests/test_mutants.py

verify-footprints verify-figures verify-gates verify-barriers: verify-%: $(INSTALLED)-test
	$(BIN)/python -m tests.benchmarks.$*

verify-fuzz: $(INSTALLED)-test
	$(BIN)/python -m tests.fuzz --seconds $(FUZZ_SECONDS)

clean:
	rm -rf build dist

# Even an editable install holds a copy of the launcher.
$(INSTALLED): pyproject.toml constraints.txt sim/launcher.py
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -c constraints.txt -e .
	touch $@

$(INSTALLED)-test: $(INSTALLED)
	$(BIN)/python -m pip install -c constraints.txt -e '.[test]'
	touch $@

# mypy reads the types of the packages that the rig imports.
$(INSTALLED)-lint: $(INSTALLED)-test
	$(BIN)/python -m pip install -c constraints.txt -e '.[lint]'
	touch $@
