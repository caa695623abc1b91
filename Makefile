# `make demo` and `make test` need only Rust and make. Other targets say what else they need.

TVAR := $(CURDIR)/target/release/tvar
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
HOST = $(shell rustc -vV | sed -n 's/^host: //p')
TVAR_TEST_DATA ?= $(wildcard ../shared/data)
FUZZ_SECONDS ?= 60
RELEASE := 1a739e1
PYTHON_FOLDERS := benches examples packaging

.PHONY: build demo test test-lapack lint recipes reproduce scoreboard compat bench fuzz cluster-test dist ship-test clean

build:
	cargo build --release --locked

demo: build
	mkdir -p out
	$(TVAR) simulate --scenario alpha-blocks -o out/demo.edf
	$(TVAR) spectrum out/demo.edf --plot out/demo.png -o out/demo.csv
	@echo "The spectrogram is in out/demo.png."

test:
ifeq ($(TVAR_TEST_DATA),)
	cargo test --workspace --locked --no-fail-fast
	@echo "Left out the tests on real recordings: set TVAR_TEST_DATA to their folder."
else
	TVAR_TEST_DATA="$(abspath $(TVAR_TEST_DATA))" cargo test --workspace --locked --no-fail-fast -- --include-ignored
endif

# Needs the system's OpenBLAS and pkg-config. Runs the modules that reach a factorisation. Optimising
# the core again would take minutes, so the long studies that do not reach one are left out.
test-lapack:
	cargo test -p tvar -p tvar-core --lib --features lapack --locked \
		--config profile.dev.package.tvar-core.opt-level=0 -- \
		linalg:: selection:: fit:: event::tests event::basis event::beta event::learning \
		simulate:: spectrum::windowed segment::whitening matches_dense \
		--skip stationary_trials --skip sparse_narx

# The targets that depend on this one need Python 3.11 or later.
.venv/%: benches/requirements-%.txt
	python3 -m venv .venv
	.venv/bin/pip install --quiet -r $<
	touch $@

lint: .venv/checks
	cargo fmt --all --check
	rustfmt --check --edition 2024 fuzz/fuzz_targets/*.rs
	cargo check --workspace --locked
	cargo clippy --workspace --all-targets --locked -- -D warnings
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy $(PYTHON_FOLDERS)

# Needs gnuplot. Also checks that MNE and pyedflib open our EDF+.
recipes: .venv/checks
	cargo test --workspace --locked --no-run
	mkdir -p out/recipes
	PATH="$(CURDIR)/target/debug:$(CURDIR)/.venv/bin:$$PATH" $(MAKE) -B -C out/recipes -f ../../examples/recipes/Makefile

reproduce: build
	mkdir -p out/reproduce
	$(MAKE) -C out/reproduce -f ../../examples/reproduce/Makefile TVAR=$(TVAR)

# Needs the real recordings. SCORES names some groups or measures; all run by default.
scoreboard: build .venv/checks
	.venv/bin/python benches/scoreboard/score.py --tvar $(TVAR) --data "$(TVAR_TEST_DATA)/eeg" $(SCORES)

# Needs the git history. The tests hold the release's flags, columns and files; this holds its API.
compat:
	python3 packaging/compat.py $(RELEASE)

# Needs GNU time. BENCH names some of the benchmarks; all run by default.
bench: build .venv/bench
	.venv/bin/python benches/compare.py $(BENCH)

# Needs a C++ compiler, for libFuzzer.
fuzz: build
	sh fuzz/run.sh $(TVAR) $(HOST) $(FUZZ_SECONDS)

# Needs root, and Debian's slurmctld, slurmd, slurm-client and munge.
cluster-test: build
	PATH="$(dir $(TVAR)):$$PATH" unshare --uts sh examples/cohort/cluster-test.sh

dist: NAME = tvar-$(VERSION)-$(HOST)
dist: build
	rm -rf dist/$(NAME)
	mkdir -p dist/$(NAME)/bin
	cp $(TVAR) dist/$(NAME)/bin
	cp -r README.md LICENSE-* docs dist/$(NAME)
	sh packaging/licences.sh > dist/$(NAME)/THIRD-PARTY-LICENSES
	$(TVAR) completions man --out-dir dist/$(NAME)/share/man/man1
	for shell in bash zsh fish; do $(TVAR) completions $$shell --out-dir dist/$(NAME)/share/completions || exit 1; done
	tar -C dist -czf dist/$(NAME).tar.gz $(NAME)

ship-test: dist
	sh packaging/ship-test.sh dist/tvar-$(VERSION)-$(HOST).tar.gz $(VERSION)

clean:
	rm -rf out dist .venv target fuzz/target
