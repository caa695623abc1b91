# Recipes for gnuplot, pandas and MNE, as a Make workflow. Results appear whole or not at all, so
# Make never trusts half of one.

HERE := $(dir $(lastword $(MAKEFILE_LIST)))

all: spectrogram.png states.csv edf-checked

demo.edf:
	tvar simulate --scenario alpha-blocks -o $@ --states events.csv

%-spectrum.csv: %.edf
	tvar spectrum $< --step 0.5 -o $@

%-bands.csv: %.edf
	tvar spectrum $< --bands alpha,beta -o $@

spectrogram.png: demo-spectrum.csv
	gnuplot -c $(HERE)spectrogram.gp $< $@

states.csv: demo-bands.csv
	python $(HERE)power_by_state.py $< events.csv $@
	awk -F, 'NR > 1 { alpha[$$1] = $$2 } END { exit !(alpha["eyes_closed"] > 4 * alpha["eyes_open"]) }' $@

edf-checked:
	python $(HERE)check_edf.py
	touch $@

.PHONY: all
.DELETE_ON_ERROR:
