#!/usr/bin/env bash
# Redraws the main figures of the source papers from simulation, into the current folder.
set -euo pipefail

tvar() { command "${TVAR:-tvar}" --quiet "$@"; }
draw() { tvar "${@:2}" --plot "$1.png" -o /dev/null; }
against_truth() { tvar score - truth.csv --plot "$1.png" -o /dev/null; }

# Tarvainen et al. 2003: the smoother against RLS, and the spectra of four methods.
tvar simulate --scenario ar2-track -o signal.csv --truth truth.csv
tvar smooth signal.csv --order 2 | against_truth tarvainen-smoother
tvar smooth signal.csv --order 2 --method rls --forgetting 0.935 | against_truth tarvainen-rls
tvar simulate --scenario alpha-blocks -o signal.edf
for method in kalman rls lms stft; do
    draw "tarvainen-spectrum-$method" spectrum signal.edf --start 20 --end 50 --method $method
done
draw tarvainen-alpha spectrum signal.edf --event eyes_closed --window -5,20 --average --bands iaf

# Kaipio 1996: the simulated rat, and a learned basis with a fit on it.
draw kaipio-rat simulate --scenario drowsy-rat --duration 70
trials=(--event trial --window '-1.25,2.5')
tvar simulate --scenario ers-learning -o signal.edf --truth truth.csv "${trials[@]}"
tvar learn-basis --params truth.csv --plot kaipio-basis.png -o basis.json
tvar fit signal.edf --end 15 --event trial --basis basis.json | against_truth kaipio-mtvarls
draw kaipio-ensemble fit signal.edf "${trials[@]}" --order 6 --method ensemble

# Hiltunen et al. 1998: single trials with their estimated transitions.
tvar simulate --scenario erd-delay -o signal.edf
draw hiltunen-beta ers-delay signal.edf --end 110 --event trial --window -3.125,3.125 --method beta --p-value model
draw hiltunen-likelihood ers-delay signal.edf --end 110 --event trial --window -3.125,3.125 --method likelihood --p-value model

# Li 2011: the ARX systems, the harmonics, causality and the DVV scatter.
for scenario in tvarx-jumps tvarx-mixed stiffness; do
    tvar simulate --scenario $scenario -o signal.csv --truth truth.csv
    tvar fit signal.csv --input u | against_truth "li-$scenario"
done
tvar simulate --scenario harmonics | draw li-harmonics fit - --order 5 --degree 2 --method cmss
tvar simulate --scenario granger-switch -o signal.csv
draw li-granger-published granger signal.csv --order 2 --method rls
draw li-granger granger signal.csv
tvar simulate --scenario quadratic-coupling | draw li-dvv nonlinearity - -c y
rm signal.csv signal.edf truth.csv basis.json
