PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint plugin samples reference benchmark clean

demo: .venv/.base
	mkdir -p demo
	$(BIN)/vfkm-geo discover sample_layers/storms.gpkg -o demo/storms.gpkg --report demo/storms.html \
		--plot-overview demo/storms.png --overwrite
	@echo "Open demo/storms.html or demo/storms.png, or demo/storms.gpkg in QGIS."

# Where the system's Python has QGIS, the plugin's tests run there. Elsewhere they are skipped.
HAS_QGIS := $(shell /usr/bin/python3 -c "import qgis.core" 2>/dev/null && echo yes)

PYTEST := -m pytest --numprocesses auto --maxprocesses 8 --dist loadfile

# One thread a process, as the processes already fill the cores.
test: export OPENBLAS_NUM_THREADS = 1
test: .venv/.dev $(if $(HAS_QGIS),.venv-qgis/.ready)
ifeq ($(HAS_QGIS),yes)
	$(BIN)/python $(PYTEST) --ignore tests/qgis_suite
	.venv-qgis/bin/python $(PYTEST) tests/qgis_suite
else
	$(BIN)/python $(PYTEST)
endif

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/biome ci --error-on-warnings

plugin:
	$(PYTHON) scripts/build_plugin.py

samples: .venv/.base
	$(BIN)/python sample_layers/make_samples.py

reference: .venv/.base
	$(BIN)/python scripts/write_reference.py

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

# QGIS's modules, with the old libraries that QGIS for Windows came with.
.venv-qgis/.ready: tests/qgis_suite/old_libraries.txt
	/usr/bin/python3 -m venv --clear --system-site-packages .venv-qgis
	.venv-qgis/bin/python -m pip install --quiet --only-binary :all: --requirement $<
	touch $@
