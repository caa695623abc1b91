#!/bin/sh
# Fuzzes the EDF, annotation and text parsers with libFuzzer on stable Rust.
# Usage: run.sh TVAR TARGET_TRIPLE SECONDS_PER_CORPUS. An input that fails is left in out/fuzz.
set -eu

tvar=$1 triple=$2 seconds=$3 root=$PWD
coverage=-Cllvm-args=-sanitizer-coverage
RUSTFLAGS="-Cpasses=sancov-module $coverage-level=4 $coverage-inline-8bit-counters $coverage-pc-table $coverage-trace-compares" \
    cargo build --release --manifest-path fuzz/Cargo.toml --target "$triple"

mkdir -p out/fuzz/edf out/fuzz/annotations out/fuzz/text
cd out/fuzz
"$tvar" simulate --scenario granger-switch --duration 0.2 -o edf/plain.edf
"$tvar" simulate --scenario drowsy-rat --duration 0.5 -o text/plain.csv --truth text/truth.json --step 0.2
printf 'time,x\n0,1\n0.1,2\n0.2,3\n0.3,2\n5,4\n5.1,5\n5.2,0\n5.3,1\n' > text/gap.csv
printf 'onset\tduration\ttrial_type\n0.1\t2\tone\n5.1\tn/a\ttwo\n' > text/events.tsv
printf '%%Sample Rate = 250 Hz\nt;"a";Marker\ns;uV;\n12:00:01,1;1,5;\n12:00:01,2;;go\n12:00:01,3;2;0\n' > text/messy.csv
"$tvar" export text/gap.csv --events text/events.tsv -o annotations/gap.edf

for corpus in edf annotations text; do
    "$root/fuzz/target/$triple/release/read" "$corpus" -max_total_time="$seconds" -max_len=2048 -timeout=10 -verbosity=0 -print_final_stats=1
done
