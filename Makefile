# `make demo` and `make test` set up all that they need.

PYTHON ?= python3
QGIS_PYTHON ?= /usr/bin/python3
QGIS_ROOT ?= .cache/qgis-3.40
GEODATA ?= ../shared/geodata/bayreuth
BIN := .venv/bin
VERSION := $(shell sed -n 's/^version=//p' metadata.txt)
METADATA := build/zip/leitgestand_qgis/metadata.txt
TOUR := tests/qgis/tour/run dist/leitgestand_qgis-$(VERSION).zip
WORKBENCH = PATH=$(dir $(QGIS_PYTHON)):$$PATH TOUR_ENGINE=$(CURDIR)/.venv TOUR_SCREEN=1366x768 TOUR_GEODATA=$(abspath $(GEODATA)) $(TOUR) workbench
SCREEN := xvfb xauth xdotool openbox qttranslations5-l10n
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)
APT := $(SUDO) apt-get update -qq && $(SUDO) env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends

.PHONY: generated figures demo test test-quick lint test-engine test-qgis test-window test-workbench test-buttons test-qgis-3.40 test-qgis-3.44 test-windows validate bench zip wheels screenshots plugin qgis screen clean

demo: .venv/installed
	$(BIN)/python examples/make_example.py demo
	$(BIN)/leitgestand show demo/study.toml --out demo/drawings
	$(BIN)/leitgestand run demo/study.toml --out demo/results
	$(BIN)/python examples/plot_map.py demo/results lafmax demo/lafmax.png demo/surroundings.gpkg
	@echo "The map is demo/lafmax.png; its layers for QGIS are in demo/results."

# At once, since installing QGIS, mypy and compiling the kernels each keep only one core busy.
test: .venv/installed
	$(MAKE) --jobs=3 --output-sync=target lint test-engine test-qgis
	$(MAKE) test-window

# The formulas, the readers and the study file: what needs neither QGIS, nor long traces, nor processes of its own.
test-quick: .venv/compiled
	$(BIN)/ruff check .
	$(BIN)/pytest --quiet --numprocesses 2 --dist loadfile tests/engine/test_project.py \
		$(addprefix tests/engine/,core acoustics site rating study gis compute) \
		$(addprefix --ignore=tests/engine/,core/test_cache.py core/test_cancelling.py core/test_machine_code.py gis/test_walls.py) \
		--ignore=tests/engine/site/test_civil_ranges.py

lint: .venv/installed plugin
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	MYPYPATH=.links $(BIN)/mypy -p leitgestand -p leitgestand_qgis -p benchmarks -p examples -p tools
	PYTHONPATH=.links:.links/plugins $(BIN)/lint-imports --no-cache
	.ci/qt6 $(QGIS_SOURCE)

test-engine: .venv/compiled
	$(BIN)/pytest tests/engine --numprocesses 2 --dist loadfile

# QGIS loses Python if the first python3 on PATH is not its own. Most of the time goes into starting the engine,
# which uses one core, so two tests run at once.
test-qgis: .venv/compiled .venv-qgis/installed plugin zip
	PATH=$(dir $(QGIS_PYTHON)):$$PATH QT_QPA_PLATFORM=offscreen .venv-qgis/bin/pytest tests/qgis --numprocesses 2 --dist worksteal

# From the zip to a saved and reopened project, in a real QGIS window, with the mouse.
test-window: .venv/compiled zip | screen
	PATH=$(dir $(QGIS_PYTHON)):$$PATH TOUR_ENGINE=$(CURDIR)/.venv $(TOUR) short

# From a new range to the report on real geodata, on a small screen, in a light and a dark theme.
test-workbench: .venv/compiled zip | screen
	$(WORKBENCH)
	TOUR_THEME="Night Mapping" TOUR_OUT=build/tour/workbench-dark $(WORKBENCH)

# Every button, in the system's QGIS with a real set-up, and in conda-forge's 3.44.
test-buttons: .venv/compiled zip | screen
	PATH=$(dir $(QGIS_PYTHON)):$$PATH $(TOUR) every_button
	PATH=$(dir $(QGIS_PYTHON)):$$PATH TOUR_ENGINE=$(CURDIR)/.venv $(TOUR) clay
	TOUR_LANGUAGE=en TOUR_ENGINE=$(CURDIR)/.venv .ci/qgis-3.44 $(TOUR) every_button

# The engine's tests under Wine, on Windows builds of Python and of every wheel.
test-windows: .venv/installed
	.ci/windows

# In conda-forge's QGIS, which micromamba installs below .cache/.
test-qgis-3.44: .venv/compiled plugin zip
	QT_QPA_PLATFORM=offscreen .ci/qgis-3.44 pytest tests/qgis --numprocesses 2 --dist worksteal

# In a Debian 13 of its own, with the engine on that system's Python.
test-qgis-3.40: zip
	@command -v mmdebstrap >/dev/null || { $(APT) mmdebstrap; }
	$(SUDO) .ci/qgis-3.40 $(QGIS_ROOT)

validate: .venv/installed
	$(BIN)/python -m benchmarks.validate $(REFERENCE)

bench: .venv/installed
	$(BIN)/pip install --quiet --constraint constraints.txt embreex
	$(BIN)/python -m benchmarks.speed $(STUDY)

# For an upload to the QGIS plugin repository, which asks for them, give REPOSITORY=URL and EMAIL=ADDRESS.
zip: .venv/installed
	rm -rf build dist/leitgestand_qgis-*.zip && mkdir -p build/zip dist
	cp -rL leitgestand_qgis build/zip/
	cp LICENSE README.md build/zip/leitgestand_qgis/
	find build/zip -name __pycache__ -prune -exec rm -r {} +
	$(if $(REPOSITORY),printf '%s=$(REPOSITORY)\n' repository homepage >> $(METADATA))
	$(if $(REPOSITORY),echo 'tracker=$(or $(TRACKER),$(REPOSITORY)/issues)' >> $(METADATA))
	$(if $(EMAIL),echo 'email=$(EMAIL)' >> $(METADATA))
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir build/zip/leitgestand_qgis/wheel .
	$(BIN)/python -m zipfile --create dist/leitgestand_qgis-$(VERSION).zip build/zip/leitgestand_qgis

# All that the set-up needs without a network. For another system: FOR="--platform win_amd64 --python-version 3.12"
wheels: zip
	$(BIN)/python .ci/wheels.py build/zip/leitgestand_qgis/wheel/*.whl dist/wheels $(FOR)

# Renews the schemas for editors and for the plugin, and then the catalogues. They are committed.
generated: .venv/installed
	$(BIN)/python -m tools.schema_files
	$(BIN)/python -m tools.plugin_catalogue
	$(BIN)/python -m tools.engine_catalogue

figures: demo
	$(BIN)/python docs/figures.py
	pdftoppm -png -r 70 -singlefile -f 3 demo/results/report.pdf docs/images/report_verdict
	pdftoppm -png -r 70 -singlefile -f $$(pdftotext demo/results/report.pdf - | awk -v RS='\f' '/Abbildung [0-9]+: Beurteilungspegel/ {print NR; exit}') \
		demo/results/report.pdf docs/images/report_map

# Redraws the quick start's pictures.
screenshots: .venv/compiled zip | screen
	$(WORKBENCH) docs/images/schnellstart

# The engine and the plugin under their installed names. QGIS_PLUGINPATH can point to .links/plugins.
plugin:
	@rm -rf .links && mkdir -p .links/plugins
	@ln -s ../engine .links/leitgestand
	@ln -s ../../leitgestand_qgis .links/plugins/leitgestand_qgis

qgis:
	@$(QGIS_PYTHON) -c "import ensurepip, qgis" 2>/dev/null && command -v qgis_process >/dev/null \
		|| { $(APT) qgis python3-qgis python3-venv; }

screen: qgis
	@dpkg -s $(SCREEN) >/dev/null 2>&1 || { $(APT) $(SCREEN); }

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c "import ensurepip" 2>/dev/null || { $(APT) python3 python3-venv; }
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	@touch $@

.venv/compiled: .venv/installed $(shell find engine -name '*.py')
	$(BIN)/python -m tests.engine.compile_kernels
	@touch $@

.venv-qgis/installed: tests/qgis/requirements.txt | qgis
	$(QGIS_PYTHON) -m venv --system-site-packages .venv-qgis
	.venv-qgis/bin/pip install --quiet --requirement tests/qgis/requirements.txt
	@touch $@

clean:
	rm -rf .venv .venv-qgis .links demo build dist
