PYTHON ?= $(or $(shell command -v python$$(cat .python-version)),python3)
DOCS ?= build/docs

.PHONY: demo test lint docs sweep

demo: .venv/.base
	.venv/bin/python examples/codec.py
	.venv/bin/python examples/formula.py

test: .venv/.dev
	.venv/bin/python -m pytest -n auto --dist worksteal

lint: .venv/.dev
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

docs: .venv/.dev
	.venv/bin/sphinx-build --fail-on-warning --keep-going --fresh-env --quiet docs $(DOCS)

sweep: .venv/.dev
	.venv/bin/python -m tests.sweep $(PARTS)

.venv/bin/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | .venv/bin/python
	.venv/bin/python -m pip install -e .
	touch $@

.venv/.dev: pyproject.toml | .venv/bin/python
	.venv/bin/python -m pip install -e '.[dev]'
	touch $@ .venv/.base
