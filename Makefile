# Each target installs what it needs into $(VENV). CONTRIBUTING.md describes them.
PYTHON ?= python3
VENV ?= .venv
OLDEST_PYTHON ?= python3.10
OLDEST_VENV ?= .venv-lowest
PYTEST_ARGS ?= -n 2 --dist worksteal

RUN := $(VENV)/bin/python
INSTALL := $(RUN) -m pip install --quiet $(PIP_ARGS)
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1
# $(HAS)-x records that the extra x is installed.
HAS := $(VENV)/.has

SKFDA_MEANSHIFT_DATA ?= $(wildcard ../shared/data)
ifneq ($(SKFDA_MEANSHIFT_DATA),)
export SKFDA_MEANSHIFT_DATA := $(shell cd "$(SKFDA_MEANSHIFT_DATA)" && pwd)
ifeq ($(SKFDA_MEANSHIFT_DATA),)
$(error SKFDA_MEANSHIFT_DATA does not name a folder)
endif
endif

# 402 for R 4.2, and empty without R or KernSmooth.
R_VERSION := $(shell Rscript --vanilla -e 'library(KernSmooth); \
	v <- getRversion(); cat(100 * v$$major + v$$minor)' 2>/dev/null)
HAS_R := $(if $(R_VERSION),$(HAS)-rpy2-$(R_VERSION))

.PHONY: demo test test-lowest lint docs vignettes benchmark benchmark-peers benchmark-accuracy benchmark-significance benchmark-subjects benchmark-clusters readme-figure r-docs setup
.NOTPARALLEL:

demo: $(HAS)-demo
	$(RUN) vignettes/quickstart.py

test: $(HAS)-test $(HAS_R)
	$(ONE_THREAD) $(RUN) -m pytest $(PYTEST_ARGS)

# Every "name>=version" in pyproject.toml becomes "name==version".
test-lowest:
	mkdir -p build
	grep -oE '"[a-z0-9-]+(\[[a-z,]+\])?>=[0-9.]+' pyproject.toml | grep -v setuptools \
		| sed -E 's/"//; s/\[.*\]//; s/>=/==/' > build/lowest.txt
	$(MAKE) test PYTHON=$(OLDEST_PYTHON) VENV=$(OLDEST_VENV) \
		PIP_ARGS="--constraint build/lowest.txt"

lint: $(HAS)-lint
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check .
	$(RUN) -m mypy

# From scratch, since the gallery would not notice a change in the package or data.
docs: $(HAS)-docs $(HAS_R)
	rm -rf docs/_build docs/gallery docs/api
	$(ONE_THREAD) $(RUN) -m sphinx -W --keep-going -q docs docs/_build/html
	@echo "The manual is at docs/_build/html/index.html"

vignettes: $(HAS)-demo $(HAS_R)
	@set -e; for script in vignettes/*.py; do \
		echo "== $$script"; MPLBACKEND=Agg $(ONE_THREAD) $(RUN) $$script; \
	done

benchmark: $(HAS)-dask
	$(RUN) benchmarks/speed.py

# The peers hold NumPy back, so they get an environment of their own.
benchmark-peers: SCRIPT = speed_peers
benchmark-accuracy: SCRIPT = accuracy
benchmark-significance: SCRIPT = significance
benchmark-subjects: SCRIPT = subjects
benchmark-clusters: SCRIPT = other_clusters
benchmark-peers benchmark-accuracy benchmark-significance benchmark-subjects benchmark-clusters:
	$(MAKE) VENV=$(VENV)-peers $(VENV)-peers/.has-benchmark
	$(VENV)-peers/bin/python benchmarks/$(SCRIPT).py

readme-figure: $(HAS)-demo
	$(RUN) docs/readme_figure.py

# Installing from a folder builds no vignette, so a built copy lies in inst/doc.
r-docs: $(HAS)-demo
	Rscript -e 'roxygen2::roxygenise("r_bridge", load_code = "source")'
	mkdir -p build r_bridge/inst/doc
	cd build && RETICULATE_PYTHON=$(abspath $(VENV))/bin/python R CMD build ../r_bridge
	tar -xzf build/skfdameanshift_*.tar.gz -C r_bridge --strip-components=1 \
		skfdameanshift/inst/doc
	rm build/skfdameanshift_*.tar.gz

setup: $(HAS)-all $(HAS_R)

$(VENV)/bin/pip:
	$(PYTHON) -m venv $(VENV)

$(HAS)-%: pyproject.toml | $(VENV)/bin/pip
	$(INSTALL) --editable ".[$*]"
	@touch $@

$(HAS)-all: pyproject.toml | $(VENV)/bin/pip
	$(INSTALL) --editable ".[test,lint,docs]"
	@touch $@ $(addprefix $(HAS)-,test lint docs demo dask)

# A failure leaves no record, so the next run tries again; until then R is skipped.
$(HAS)-rpy2-%: | $(VENV)/bin/pip
	@if [ $* -lt 405 ]; then pin="<3.6.6"; elif [ $* -ge 406 ]; then pin=">=3.6.7"; fi; \
	echo "Installing rpy2 with rpy2-rinterface$$pin"; \
	$(INSTALL) "rpy2>=3.6" "rpy2-rinterface$$pin" && touch $@ \
		|| echo "rpy2 did not build. It needs R's headers (on Debian, r-base-dev)."
