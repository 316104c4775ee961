PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
PAPERS := $(basename $(notdir $(wildcard derivations/*.toml)))

.PHONY: all pdf test lint bench clean $(PAPERS) all_sizes

all: $(READY)
	@$(MAKE) --no-print-directory --jobs=4 --output-sync=target $(PAPERS) all_sizes

$(PAPERS): $(READY)
	@$(BIN)/sojourn generate $@ -o generated/$@.py
	@$(BIN)/sojourn report $@ -o generated/$@.tex -o generated/$@.md --brief

all_sizes: $(READY)
	@$(BIN)/sojourn generate mishra_jain_2013 --free k --free N \
		-o generated/mishra_jain_2013_all_sizes.py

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
