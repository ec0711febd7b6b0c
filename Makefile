STUDY ?=
OUT ?= results
SOLVER ?=
PYTHON ?= python3

# pip cannot build a wheel where it has no folder for its cache, as with HOME=/dev/null.
ifeq ($(shell test -d "$$HOME" -a -w "$$HOME" && echo yes),)
export PIP_NO_CACHE_DIR := 1
endif

.PHONY: setup run test lint

setup: .venv/tools-installed
	@scripts/install-packages solver

run: .venv/installed
	@scripts/install-packages solver
	.venv/bin/emverify run $(if $(STUDY),"$(STUDY)",configs/signoff/*.yaml) --out "$(OUT)" $(if $(SOLVER),--solver "$(SOLVER)")

test: setup
	@scripts/install-packages tests
	.venv/bin/pytest --numprocesses 2 --dist loadfile $(PYTEST_ARGS)

lint: .venv/tools-installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/snakefmt --check Snakefile
	.ci/typecheck

# Only what emverify itself needs, at the locked versions.
# Compiling here keeps start-up quick where Python may not write its own caches.
.venv/installed: requirements.lock pyproject.toml
	test -x .venv/bin/pip || scripts/make-venv "$(PYTHON)" .venv
	.venv/bin/pip install --quiet --constraint requirements.lock --editable .
	.venv/bin/python -m compileall -q emverify geometry solvers analysis .venv/lib/*/site-packages/__editable__*.py
	@touch $@

# The rest of the lock: the tools for tests, lint and benchmarks.
.venv/tools-installed: .venv/installed
	.venv/bin/pip install --quiet --requirement requirements.lock
	@touch $@
