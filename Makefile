PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
QUICK := codes construction exchange decoding studies test_layering.py test_stored_formats.py
# Faulting in small pages for each large array would take a tenth of the tests' time.
HUGE_PAGES := GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.mmap_threshold=33554432:glibc.malloc.trim_threshold=268435456

.PHONY: demo docs test test-quick test-sionna2 test-sionna019 lint

demo: $(VENV)/tf
	$(BIN)/dppolar compare -k 128 -n 256 --out results/demo

test: $(VENV)/dev
	$(HUGE_PAGES) $(BIN)/pytest --numprocesses 2 --dist worksteal

# For everyday work: all that needs no framework, but for the searches and the slowest tests.
test-quick: $(VENV)/dev
	$(HUGE_PAGES) $(BIN)/pytest --numprocesses 2 --dist worksteal -m "not slow" $(addprefix tests/,$(QUICK))

docs: $(VENV)/dev
	$(BIN)/mkdocs build --strict

lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The tests that depend on Sionna's generation, each on a real install of its own.
test-sionna2 test-sionna019: test-%: .venv-%/ready
	$(HUGE_PAGES) .venv-$*/bin/pytest tests/host tests/tensor sionna_dppolar/layers

$(VENV)/tf: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -e ".[tf]"
	touch $@

$(VENV)/dev: $(VENV)/tf
	$(BIN)/pip install --quiet -e ".[tf,dev]"
	touch $@

.venv-sionna2/ready: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet torch==2.13.0
	$(@D)/bin/pip install --quiet "sionna==2.2.*" -e ".[torch,test]"
	touch $@

.venv-sionna019/ready: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet sionna==0.19.2 -e ".[test]"
	touch $@
