# Needs only Python 3.11 or later. Every target makes .venv when it is missing.
ifeq ($(OS),Windows_NT)
PYTHON ?= python
VENV_PYTHON := .venv/Scripts/python
else
PYTHON ?= python3
VENV_PYTHON := .venv/bin/python
endif
STUDY ?= site_a
# pip compiles what it installs, but not an editable project.
COMPILE := "$(VENV_PYTHON)" -m compileall -q surrogate designs

.PHONY: study test lint docs benchmark

study: .venv/installed$(if $(filter ridge,$(STUDY)),-terrain)
	@"$(VENV_PYTHON)" -m surrogate study "$(STUDY)"

test: .venv/installed-test
	"$(VENV_PYTHON)" -m pytest --numprocesses auto --dist worksteal

lint: .venv/installed-test .venv/installed-lint
	"$(VENV_PYTHON)" -m ruff check .
	"$(VENV_PYTHON)" -m ruff format --check .
	"$(VENV_PYTHON)" -m mypy

docs: .venv/installed-docs
	"$(VENV_PYTHON)" -m mkdocs build --strict

benchmark: .venv/installed-benchmark
	"$(VENV_PYTHON)" benchmarks/run_all.py $(ONLY)

.venv/pyvenv.cfg:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or later is needed: make PYTHON=python3.11')"
	@$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | .venv/pyvenv.cfg
	@echo Installing into .venv. This takes a minute or two, once. >&2
	@"$(VENV_PYTHON)" -m pip install --quiet --editable . >&2
	@$(COMPILE)
	@echo > $@

.venv/installed-%: pyproject.toml | .venv/pyvenv.cfg
	"$(VENV_PYTHON)" -m pip install --quiet --editable ".[$*]"
	@$(COMPILE)
	@echo > $@
