PYTHON ?= python3

.PHONY: demo test lint sweep

demo: .venv/.base
	.venv/bin/python examples/codec.py
	.venv/bin/python examples/formula.py

test: .venv/.dev
	.venv/bin/python -m pytest -n auto --dist worksteal

lint: .venv/.dev
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

sweep: .venv/.dev
	.venv/bin/python -m pytest -n auto --dist worksteal --long -v

.venv/bin/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | .venv/bin/python
	.venv/bin/python -m pip install -e .
	touch $@

.venv/.dev: pyproject.toml | .venv/bin/python
	.venv/bin/python -m pip install -e '.[dev]'
	touch $@ .venv/.base
