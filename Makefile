PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint plugin qgis-env samples benchmark clean

demo: .venv/.base
	mkdir -p demo
	$(BIN)/vfkm-geo cluster sample_layers/storms.gpkg -k 3 -o demo/storms.gpkg --plot demo/storms.png --overwrite
	@echo "Open demo/storms.png, or demo/storms.gpkg in QGIS."

test: .venv/.dev
	$(BIN)/python -m pytest $(PYTEST_ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

plugin:
	$(PYTHON) scripts/build_plugin.py

# The system's Python, which has QGIS, with whatever of our libraries it lacks.
qgis-env:
	/usr/bin/python3 -m venv --system-site-packages .venv-qgis
	.venv-qgis/bin/python -m pip install --quiet pytest "geopandas>=1" "shapely>=2.1" "pandas>=2.1" \
		"scipy>=1.10" "matplotlib>=3.6" \
		"$$(/usr/bin/python3 -c 'import numpy; print("numpy==" + numpy.__version__)')"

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
