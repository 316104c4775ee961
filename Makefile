PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
PAPERS := $(basename $(notdir $(wildcard derivations/*.toml)))

.PHONY: all pdf test lint bench clean $(PAPERS)

all: $(READY)
	@$(MAKE) --no-print-directory --jobs=4 --output-sync=target $(PAPERS)

# `verify` exits with 1 when a claim does not hold. That is a result, not a failed build.
$(PAPERS): $(READY)
	@$(BIN)/sojourn generate derivations/$@.toml -o generated/$@.py
	@$(BIN)/sojourn report derivations/$@.toml -o generated/$@.tex -o generated/$@.md
	@$(BIN)/sojourn verify $@ --brief || [ $$? -eq 1 ]

pdf: $(PAPERS:%=build/%.pdf)

build/%.pdf: derivations/%.toml $(READY) $(wildcard codegen/latex/*)
	@mkdir -p build
	$(BIN)/sojourn report $< -o $@

test: $(READY)
	$(BIN)/pytest -q -n auto --dist loadgroup

# mypy needs a folder named after the package, which a clone need not be.
lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@mkdir -p build/types && ln -sfn ../.. build/types/sojourn
	cd build/types && ../../$(BIN)/mypy --config-file ../../pyproject.toml \
		-m sojourn -m sojourn.__main__ -p sojourn.symbolic -p sojourn.codegen -p sojourn.cli

bench: $(READY)
	$(BIN)/python benchmarks/run.py

clean:
	rm -rf .venv build *.egg-info .hypothesis .pytest_cache .ruff_cache

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[dev]"
	@touch $@
