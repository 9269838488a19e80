PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: demo test bench lint format install

demo: install  ## Run the daemon on the sample hospital; pass flags in ARGS
	@$(BIN)/wardplan demo $(ARGS)

test: install
	$(BIN)/pytest -q -rfEs -n auto --dist worksteal $(ARGS)

BENCHMARKS := ward backtest cardiology clinic simulator one_doctor searches published_case rooms \
	daemon importing console

bench: install  ## Every figure in docs/benchmarks.md; the literal models take over an hour
	for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name || exit; done

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: install
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	@echo "Installing wardplan and its libraries into .venv"
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]'
	@touch $@
