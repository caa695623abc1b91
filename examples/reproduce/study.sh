#!/usr/bin/env bash
# Measures one seed of one scenario. Prints lines of scenario, method, measure and value.
# Usage: study.sh SCENARIO SEED
set -euo pipefail

scenario=$1 seed=$2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

tvar() { command "${TVAR:-tvar}" --quiet "$@"; }
simulate() { tvar simulate --scenario "$scenario" --seed "$seed" "$@"; }
# Labels lines of measure and value with the method.
report() { awk -v OFS='\t' -v prefix="$scenario\t$1" '{ print prefix, $0 }'; }
# score COLUMN PARAMETERS [FLAG...]: one column of the score of standard input.
score() {
    tvar score - truth.csv "${@:3}" | awk -F, -v OFS='\t' -v name="$1" -v wanted="^($2)\$" '
        NR == 1 { for (k = 1; k <= NF; k++) if ($k == name) column = k }
        $2 ~ wanted { print toupper(name) " of " $2, $column }'
}
# arx PARAMETERS METHOD COMMAND [FLAG...]
arx() { tvar "$3" signal.csv -c y --input u "${@:4}" | score mae "$1" | report "$2"; }

ar2-track() {
    simulate -o signal.csv --truth truth.csv
    track() { tvar smooth signal.csv --order 2 "${@:2}" | score rmse coefficients --start 0.78 | report "$1"; }
    track default
    track 'smooth trend' --state-model trend
    track 'RLS, λ 0.935' --method rls --forgetting 0.935
}

alpha-blocks() {
    simulate -o signal.csv --truth truth.csv
    local grid=(--fmin 2 --fmax 30)
    tvar spectrum --params truth.csv --scale model "${grid[@]}" -o true.csv
    for method in '' kalman 'multitaper --segment 6 --time-bandwidth 8' stft; do
        tvar spectrum signal.csv ${method:+--method $method} "${grid[@]}" | paste -d, - true.csv | awk -F, '
            NR > 1 && $2 >= 2 && $2 < 118 { sum += (10 * log($4 / $8) / log(10)) ^ 2; n++ }
            END { print "RMS error in dB\t" sqrt(sum / n) }' | report "${method:-default}"
    done
}

tvarx-jumps() {
    simulate -o signal.csv --truth truth.csv
    arx 'a1|b1' default fit
    arx 'a1|b1' NLMS smooth --order 1 --method nlms --step-size 0.6
    arx 'a1|b1' RLS smooth --order 1 --method rls --forgetting 0.9
    arx 'a1|b1' 'block LMS' fit --order 1 --method blms
    simulate --print-spec | awk -v seed="$seed" '
        BEGIN { srand(seed) } /"fixed"/ { $2 *= 0.6 + 0.8 * rand() } 1' > moved.json
    tvar simulate --spec moved.json --seed "$seed" -o signal.csv --truth truth.csv
    arx 'a1|b1' 'default, jumps at random times' fit
}

tvarx-mixed() {
    simulate -o signal.csv --truth truth.csv
    arx '[ab][12]' default fit
    arx '[ab][12]' RLS smooth --order 2 --method rls --forgetting 0.92
    arx '[ab][12]' 'OLS on B-splines' fit --order 2 --basis multiwavelet:2-5:3 --criterion aic
}

stiffness() {
    simulate -o signal.csv --truth truth.csv
    tvar fit signal.csv -c y --input u | score mae a1 |
        awk -F'\t' '{ print "MAE of the stiffness\t" $2 * 1.03 / 0.06 ^ 2 }' | report default
}

harmonics() {
    simulate | tvar fit - --order 5 --degree 2 --method cmss --report report.json -o /dev/null
    awk '/"term"/ && !seen++ { print "share with y(t−1) first\t" ($2 ~ /^"y\(t-1\)",/) }
        /"err"/ && !done++ { print "AERR of the first term\t" $2 + 0 }' report.json | report CMSS
}

erd-delay() {
    simulate -o trials.edf
    for method in states likelihood beta midpoint; do
        tvar ers-delay trials.edf --event trial --window -3.125,3.125 --significance 1 --method $method | awk -F, '
            NR > 1 {
                truth = (($2 - 1) % 11 * 10 - 50) / 64
                error += $5 > truth ? $5 - truth : truth - $5
                covered += $6 != "" && $6 <= truth && truth <= $7
            }
            END {
                print "MAE in ms\t" 1000 * error / (NR - 1)
                if (covered) print "cover of the 90% intervals\t" covered / (NR - 1)
            }' | report "${method/states/default}"
    done
}

ers-learning() {
    local trials=(--event trial --window '-1.25,2.5')
    simulate -o trials.edf --truth truth.csv "${trials[@]}"
    tvar learn-basis --params truth.csv -o automatic.json
    tvar learn-basis --params truth.csv --dimension 5 -o five.json
    tvar learn-basis trials.edf "${trials[@]}" --order 6 -o own.json
    tvar simulate --scenario "$scenario" --seed "$seed" -o /dev/null --truth truth.csv "${trials[@]}" --step 0.125
    each() { tvar "$2" trials.edf "${trials[@]}" --step 0.125 "${@:3}" | score rmse coefficients | report "$1"; }
    each 'default, learned from the true evolutions' fit --basis automatic.json
    each 'default, learned from the signals' fit --basis own.json
    each 'MTVARLS(5), no prior' fit --basis five.json --prior none
    each 'Legendre(4)' fit --order 6 --method ls --basis legendre:4
    each 'RLS, λ 0.97' smooth --order 6 --method rls --forgetting 0.97
}

granger-switch() {
    simulate -o pair.csv
    for method in local rls; do
        tvar granger pair.csv --method $method | tail -n +2 | LC_ALL=C sort -t, -g -k4,4 | awk -F, '
            {
                sample = int(100 * $3 + 1.5)
                beyond = $1 == "y" ? sample - 300 : 700 - sample
                found = $5 != "" && $5 < 0.05
                tested += $5 != ""
                if (beyond <= 0) { coupled++; wins += uncoupled; power += found } else uncoupled++
                if (beyond > 100) { far++; alarms += found }
            }
            END {
                print "AUC\t" wins / coupled / uncoupled
                if (tested) print "power\t" power / coupled "\nfalse alarms\t" alarms / far
            }' | report "${method/local/default}"
    done
}

drowsy-rat() {
    simulate --duration 7200 --states states.csv -o rat.edf
    for state in state1 state2; do
        awk -F, -v state=$state '
            $3 == state { n++; samples += 64 * $2; a += $4; b += $5; aa += $4 * $4; ab += $4 * $5; v += $10 }
            END {
                print "mean duration in samples\t" samples / n "\nmean of a1\t" a / n
                print "variance of a1\t" (aa - a * a / n) / (n - 1)
                print "covariance of a1 and a2\t" (ab - a * b / n) / (n - 1) "\nmean of σ²\t" v / n
            }' states.csv | report $state
    done
}

"$scenario"
