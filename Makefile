PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: demo test quick bench lint format install

demo: install  ## Run the daemon on the sample hospital; pass flags in ARGS
	@$(BIN)/wardplan demo $(ARGS)

test: install
	$(BIN)/pytest -q -rfEs -n auto --dist worksteal $(ARGS)

# Tests that need no server, browser or long search.
QUICK_TESTS := tests/test_manual.py tests/domain/test_rules.py tests/domain/*/test_each_rule.py \
	tests/domain/validation tests/domain/changes tests/adapters/events tests/adapters/parsing \
	tests/adapters/site

quick: install  ## For the edit loop: under a minute
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -rfEs -n auto --dist worksteal $(QUICK_TESTS) $(ARGS)

BENCHMARKS := ward rival backtest cardiology clinic clinic_weeks simulator one_doctor searches \
	published_case rooms surgery theatres daemon messages importing console

# OUTSIDE may name a folder of other people's data and tools. Each benchmark says what it lacks.
outside = $(if $(OUTSIDE),$(shell test -e "$(OUTSIDE)/$2" && echo '$1 "$(OUTSIDE)/$2"'))
CHECKER = $(call outside,--checker,tools/check_plan.py)
GENERATOR = $(call outside,--generator,tools/make_hospital.py)
ward_FLAGS = $(GENERATOR) $(CHECKER)
rival_FLAGS = $(GENERATOR) $(CHECKER) $(call outside,--rival,tools/timefold/rival.py)
backtest_FLAGS = $(GENERATOR)
cardiology_FLAGS = $(call outside,,cases/cardiology)
clinic_FLAGS = $(CHECKER)
clinic_weeks_FLAGS = $(call outside,--tool,tools/radiotherapy.py) \
	$(call outside,--courses,cases/radiotherapy/chum.csv)
one_doctor_FLAGS = $(call outside,--hangu,cases/sessions/hangu.csv)
surgery_FLAGS = $(call outside,,cases/surgery) $(call outside,--checker,tools/check_surgery.py)
console_FLAGS = $(GENERATOR)

define benchmark
$(BIN)/python -m benchmarks.$1 $($1_FLAGS)

endef

bench: install  ## Every figure in docs/benchmarks.md; the literal models take over an hour
	@test -d "$(or $(OUTSIDE),.)" || { echo "OUTSIDE is not a folder: $(OUTSIDE)" >&2; exit 1; }
	$(foreach name,$(BENCHMARKS),$(call benchmark,$(name)))

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(INSTALLED)
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

install: $(INSTALLED)  ## Also compile the searches, unless that has been done
	@$(BIN)/wardplan compile >/dev/null

$(INSTALLED): pyproject.toml constraints.txt
	@echo "Installing wardplan and its libraries into .venv"
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]'
	@touch $@
