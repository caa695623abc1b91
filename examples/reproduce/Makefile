# A simulation study with nothing but tvar and the shell. Copy this folder for your own:
# study.sh measures one seed of one scenario, and this file runs all of them and sums them up.

TVAR ?= tvar
SEEDS ?= 20
SCENARIOS ?= ar2-track alpha-blocks tvarx-jumps tvarx-mixed stiffness harmonics erd-delay ers-learning granger-switch drowsy-rat
HERE := $(abspath $(dir $(lastword $(MAKEFILE_LIST))))
RUNS := $(foreach scenario,$(SCENARIOS),$(foreach seed,$(shell seq $(SEEDS)),runs/$(scenario)/$(seed).tsv))
export TVAR

all: summary.md figures/done
	@cat summary.md

runs/%.tsv: $(HERE)/study.sh
	@mkdir -p $(@D)
	bash $(HERE)/study.sh $(*D) $(*F) > $@

summary.md: $(RUNS) $(HERE)/summarise.awk
	@awk -f $(HERE)/summarise.awk $(RUNS) > $@

figures/done: $(HERE)/figures.sh
	mkdir -p figures
	cd figures && bash $(HERE)/figures.sh && touch done

.PHONY: all
.DELETE_ON_ERROR:
