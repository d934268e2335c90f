PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint plugin samples benchmark clean

demo: .venv/.base
	mkdir -p demo
	$(BIN)/vfkm-geo cluster sample_layers/storms.gpkg -k 3 -o demo/storms.gpkg --plot demo/storms.png --overwrite
	@echo "Open demo/storms.png, or demo/storms.gpkg in QGIS."

# Where the system's Python has QGIS, the plugin's tests run there. Elsewhere they are skipped.
HAS_QGIS := $(shell /usr/bin/python3 -c "import qgis.core" 2>/dev/null && echo yes)

test: .venv/.dev $(if $(HAS_QGIS),.venv-qgis/.ready)
ifeq ($(HAS_QGIS),yes)
	$(BIN)/python -m pytest --ignore tests/qgis_suite
	.venv-qgis/bin/python -m pytest tests/qgis_suite
else
	$(BIN)/python -m pytest
endif

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

plugin:
	$(PYTHON) scripts/build_plugin.py

samples: .venv/.base
	$(BIN)/python sample_layers/make_samples.py

benchmark: .venv/.benchmark
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf .venv .venv-qgis demo dist

.venv/.base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.dev .venv/.benchmark: .venv/.%: .venv/.base
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

# QGIS's modules are built against the system's NumPy, so that one must stay.
.venv-qgis/.ready: Makefile
	/usr/bin/python3 -m venv --system-site-packages .venv-qgis
	.venv-qgis/bin/python -m pip install --quiet pytest "geopandas>=1" "shapely>=2.1" "pandas>=2.1" \
		"scipy>=1.10" "matplotlib>=3.6" \
		"$$(/usr/bin/python3 -c 'import numpy; print("numpy==" + numpy.__version__)')"
	touch $@
