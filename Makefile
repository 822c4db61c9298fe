PYTHON ?= python3
BIN := .venv/bin
STUBS := .venv/micropython-stubs
# The folder of real recordings, for the targets that train or measure.
DATA ?= $(STEPCUE_DATA)
MODELS := models/stepcue_models
# `stepcue data fetch` gives no *-more or stroke-treadmill folder, so each is used only if it is there.
optional = $(shell test -d "$(DATA)/$(1)" && echo '"$(DATA)/$(1)"')
STANFORD := "$(DATA)/stanford" $(call optional,stanford-more)
DAPHNET := "$(DATA)/daphnet" $(call optional,daphnet-more)
FEET := $(STANFORD) $(call optional,stroke-treadmill)
SHANKS := "$(DATA)/turning" $(FEET)
FETCHED := turning stanford daphnet foot-mocap activities
TABLES := $(BIN)/python -m scripts.tables
BENCHMARKS := $(BIN)/python -m scripts.benchmarks

.PHONY: demo test lint flash help needs-data models models-shank models-foot models-legs \
	results results-shank results-pair results-personal results-foot results-legs results-pardoel comparison lumbar-reference \
	results-beat trial-errors drawings \
	bench benchmarks benchmark-read benchmark-long benchmark-report soak latency board-faults pair-agreement week log-days

demo: .venv/installed ## Replay a synthetic walk with freezes, and write its report
	$(BIN)/stepcue demo
test: .venv/installed-dev ## Run the tests; set STEPCUE_DATA to include the real recordings
	$(BIN)/pytest -n auto --dist worksteal -q
lint: .venv/installed-dev $(STUBS)/installed ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --config-file .ci/mypy-firmware.ini
	$(BIN)/lint-imports
flash: .venv/installed ## Install the node on a board; takes PORT, BOARD, MODEL and CONFIG
	$(BIN)/stepcue flash $(if $(PORT),--port "$(PORT)") $(if $(BOARD),--board "$(BOARD)") \
		$(if $(MODEL),--model "$(MODEL)") $(if $(CONFIG),--config "$(CONFIG)")
help: ## List the targets
	@grep -hE '^[a-z-]+:.*## ' $(MAKEFILE_LIST) | sed -E 's/:.*## /|/' | awk -F'|' '{printf "%-18s %s\n", $$1, $$2}'

# Models
models: models-foot models-legs models-shank ## Rebuild the shipped models from DATA; model-NAME rebuilds one
models-shank: $(addprefix model-,stepcue-shank stepcue-shanks stepcue-shank-gyr stepcue-shank-acc bachlin) ## Rebuild the stepcue models for the shank, and bachlin
models-foot: model-dvorani model-stepcue-foot ## Rebuild the dvorani and stepcue-foot models
models-legs: model-oday .venv/installed needs-data ## Rebuild the models of oday, diep and mancini
	$(BIN)/python -m stepcue.studies.published $(STANFORD)
model-%: .venv/installed needs-data
	$(BIN)/stepcue train $(or $(TRAIN_$*),$(error $* is not a model that is trained)) --out $(MODELS)/$*
TRAIN_stepcue-shank := $(SHANKS)
TRAIN_stepcue-shanks := $(SHANKS) --method stepcue-shanks
TRAIN_stepcue-shank-gyr := $(SHANKS) --channels gyr
TRAIN_stepcue-shank-acc := $(SHANKS) $(DAPHNET) --channels acc
TRAIN_stepcue-foot := $(FEET) --placement foot
TRAIN_bachlin := "$(DATA)/daphnet" --method bachlin
TRAIN_dvorani := $(FEET) --method dvorani --variant adaboost
TRAIN_oday := $(STANFORD) --method oday

# The manual's tables
results: results-shank results-pair results-personal results-foot results-legs results-pardoel results-beat ## Run the results-* targets
results-shank: .venv/installed needs-data ## Rebuild docs/evidence/results.md and the README's table
	$(TABLES).shipped_models "$(DATA)"
results-pair: .venv/installed needs-data ## Rebuild the table of two legs against one, in docs/evidence/results.md
	$(TABLES).pair_of_legs $(SHANKS)
results-personal: .venv/installed needs-data ## Rebuild the table of docs/guides/personalize.md
	$(TABLES).personal_models "$(DATA)"
results-foot: .venv/installed-dev needs-data ## Rebuild the table of dvorani
	$(TABLES).foot_methods "$(DATA)"
results-legs: .venv/installed needs-data ## Rebuild the tables of oday, diep and mancini
	$(TABLES).two_leg_methods "$(DATA)"
results-pardoel: .venv/installed-dev needs-data ## Rebuild the table of pardoel
	mkdir -p build/pardoel
	$(BIN)/stepcue study pardoel "$(DATA)/stanford" --sensors shanks --json > build/pardoel/stanford.json
	$(BIN)/stepcue study pardoel "$(DATA)/daphnet" --json > build/pardoel/daphnet.json
	$(BIN)/stepcue study pardoel "$(DATA)/turning" --json > build/pardoel/turning.json
	$(TABLES).pardoel "$(DATA)" build/pardoel
results-beat: .venv/installed needs-data ## Measure the beat and the motor's shaking, for docs/evidence/cue.md
	$(TABLES).beat "$(DATA)"
trial-errors: .venv/installed needs-data ## Count what simulated cue trials call significant, for docs/evidence/cue.md
	$(TABLES).trial_errors "$(DATA)"
comparison: .venv/installed needs-data ## Rebuild the tables of docs/evidence/comparison.md
	$(TABLES).comparison "$(DATA)" build/comparison $(JOBS)
lumbar-reference: .venv/installed needs-data ## Score walking bouts and turns against the reference
	$(TABLES).lumbar_reference "$(DATA)/lumbar"
drawings: .venv/installed-dev ## Draw the build guides' pictures and tables from the board profiles
	$(BIN)/python -m scripts.drawings

# Time and memory
bench: .venv/installed ## Measure the firmware's cost and replay speed, for docs/evidence/cost.md
	$(TABLES).chip_cost
benchmarks: benchmark-report benchmark-read benchmark-long ## Run the three benchmark-* targets
benchmark-report: .venv/installed ## Time and size the report of a 16-hour replay
	$(TABLES).report_size build/long-report.html
benchmark-read: .venv/installed ## Time the reading of a synthetic 16-hour CSV; needs 2.5 GB of scratch space
	$(BENCHMARKS).read_day
benchmark-long: .venv/installed-dev ## Replay and summarize a synthetic 16-hour CSV; needs 3 GB of scratch space
	$(BENCHMARKS).summarize_day $(ARGS)
soak: .venv/installed ## Run the node for 16 simulated hours, count its erases, and fail if its heap grows
	$(BENCHMARKS).heap_soak $(ARGS)
week: .venv/installed ## Follow the guide for seven simulated days and two wearers, and check the report
	$(BENCHMARKS).week_at_home $(ARGS)
log-days: .venv/installed ## Fill the log for as many days as flash promises, and count the days kept and the erases
	$(BENCHMARKS).log_days $(ARGS)
board-faults: .venv/installed-dev ## Run the tests of the ports, of wear and of the board tools on all five virtual boards
	STEPCUE_ALL_BOARDS=1 $(BIN)/pytest -n auto --dist worksteal -q tests/firmware/board tests/host_tools/board \
		tests/released/test_upgrade.py
pair-agreement: .venv/installed needs-data ## Compare two virtual boards with their replay, for docs/evidence/radio.md
	$(BENCHMARKS).pair_agreement "$(DATA)/stanford-more/pt4_visit_12_tbc_walklr_1_trial_2.csv.gz"
latency: .venv/installed needs-data ## Time from sample to pin on the virtual board, on DATA
	$(BENCHMARKS).pin_latency "$(DATA)"

needs-data:
	@test -d "$(DATA)" || { echo "Set DATA or STEPCUE_DATA to the folder of recordings: see docs/reference/datasets.md"; exit 2; }
	@for name in $(FETCHED); do test -d "$(DATA)/$$name" || { echo "$$name is missing. Run: stepcue data fetch $$name --dir \"$(DATA)\""; exit 2; }; done
	@test -d "$(DATA)/stroke-treadmill" || echo "There is no stroke-treadmill folder, so no model will learn from slow walkers: see docs/reference/datasets.md"

$(BIN)/python:
	$(PYTHON) -m venv .venv
.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing stepcue, NumPy, SciPy, scikit-learn and MicroPython into .venv: about two minutes, once."
	$(BIN)/pip install -c constraints.txt -e .
	@touch $@
.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing stepcue, its libraries and the test and lint tools into .venv: two to three minutes, once."
	$(BIN)/pip install -c constraints.txt -e '.[dev]'
	@touch $@ .venv/installed
$(STUBS)/installed: .ci/stubs.txt | $(BIN)/python
	$(BIN)/pip install -q --upgrade --target $(STUBS) -r .ci/stubs.txt
	@touch $@
