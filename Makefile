PYTHON ?= python3
VENV ?= .venv
PORT ?= 8000
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4
# Durability is of no use to a test server, and JIT only slows its small queries. A vacuum during a
# test would record its uncommitted tables as empty, and ruin their plans.
SERVERS := POSTGRESQL_OPTIONS="-c fsync=off -c jit=off -c autovacuum=off" \
	MARIADB_OPTIONS="--innodb-flush-log-at-trx-commit=0" \
	MYSQL_OPTIONS="--innodb-flush-log-at-trx-commit=0 --innodb-doublewrite=OFF --innodb-flush-method=nosync" \
	.ci/with-servers postgresql mariadb mysql --

.PHONY: demo test test-quick test-databases test-browser test-neighbours test-install test-types
.PHONY: lint messages docs package bench bench-load bench-loading bench-places bench-shards

demo: $(VENV)/has-demo  ## make demo TOWNS=all loads all 234,908 towns
	$(BIN)/python example_project/manage.py demo --port $(PORT) $(if $(filter all,$(TOWNS)),--all)

test: $(VENV)/has-test
	$(PYTEST)

test-quick: $(VENV)/has-test
	$(PYTEST) -m "not browser and not hypothesis" @tests/quick.txt

test-databases: $(VENV)/has-test $(VENV)/has-servers  ## MYSQL_BIN is the folder of MySQL's programs
	$(SERVERS) sh -ec 'for each in postgresql mariadb mysql; do TEST_DATABASE=$$each $(PYTEST); done'

test-browser: $(VENV)/has-test $(VENV)/has-browser
	$(BIN)/pytest -m browser

test-neighbours: $(VENV)/has-neighbours
	$(BIN)/pytest tests/neighbours/packages --ds tests.neighbours.packages.settings
	$(BIN)/pytest tests/neighbours/unfold --ds tests.neighbours.unfold.settings -m browser

test-install:
	PYTHON=$(PYTHON) .ci/check-install

test-types:
	PYTHON=$(PYTHON) .ci/check-types

lint: $(VENV)/has-lint
	$(BIN)/ruff check
	$(BIN)/ruff check --preview --select PLC2701 --extend-per-file-ignores 'sheet.py:PLC2701' geonearby
	$(BIN)/ruff format --check
	$(BIN)/lint-imports
	$(BIN)/mypy

messages: $(VENV)/has-test
	$(BIN)/python -m tests.translations.catalogues

docs: $(VENV)/has-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --write-all \
	--doctree-dir build/doctrees docs build/docs
	@echo "Open build/docs/index.html"

package: $(VENV)/has-package
	rm -rf dist
	$(BIN)/python -m build
	$(BIN)/twine check --strict dist/*
	.ci/check-sdist dist/*.tar.gz

# The servers get the memory to hold the tables. JIT and parallel plans only slow such short queries.
bench: $(VENV)/has-bench  ## ONLY="postgresql postcodes nearest" runs a part; ONLY=--list names them
	POSTGRESQL_OPTIONS="-c shared_buffers=4GB -c maintenance_work_mem=1GB -c max_wal_size=8GB \
	-c random_page_cost=1.1 -c jit=off -c max_parallel_workers_per_gather=0" \
	MARIADB_OPTIONS="--innodb-buffer-pool-size=4G --innodb-log-file-size=1G" \
	MYSQL_OPTIONS="--innodb-buffer-pool-size=2G --innodb-redo-log-capacity=1G --skip-log-bin \
	--innodb-doublewrite=OFF" \
	.ci/with-servers postgresql mariadb mysql -- $(BIN)/python -m benchmarks.compare $(ONLY)

bench-load: $(VENV)/has-bench
	.ci/with-servers postgresql -- $(BIN)/python -m benchmarks.load

bench-loading: $(VENV)/has-bench
	$(BIN)/python -m benchmarks.loading

bench-places: $(VENV)/has-bench
	.ci/with-servers postgresql mariadb -- $(BIN)/python -m benchmarks.place_names \
		sqlite_postcodes postgresql_postcodes mariadb_postcodes

bench-shards: $(VENV)/has-bench
	.ci/with-servers postgresql postgresql2 -- $(BIN)/python -m benchmarks.shards

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@
