PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: bitstream test lint verify clean

bitstream: $(INSTALLED)
	$(BIN)/python -m hdl.build --board icebreaker

test: $(INSTALLED)-test
	$(BIN)/python -m pytest -n auto --dist worksteal

lint: $(INSTALLED)-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

verify: $(INSTALLED)-test
	$(BIN)/python -m pytest -n auto --dist worksteal -m slow
	$(BIN)/python -m tests.benchmarks.figures
	$(BIN)/python -m tests.benchmarks.gates
	$(BIN)/python -m tests.benchmarks.barriers

clean:
	rm -rf build dist

$(INSTALLED): pyproject.toml constraints.txt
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
