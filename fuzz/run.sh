#!/bin/sh
# Fuzzes every parser with libFuzzer on stable Rust.
# Usage: run.sh TVAR TARGET_TRIPLE SECONDS_PER_CORPUS. An input that fails is left in out/fuzz.
set -eu

tvar=$1 triple=$2 seconds=$3 root=$PWD
coverage=-Cllvm-args=-sanitizer-coverage
RUSTFLAGS="-Cpasses=sancov-module $coverage-level=4 $coverage-inline-8bit-counters $coverage-pc-table $coverage-trace-compares" \
    cargo build --release --manifest-path fuzz/Cargo.toml --target "$triple"

mkdir -p out/fuzz
cd out/fuzz
mkdir -p edf annotations text tables brainvision mat5 mat73 sidecars
TMPDIR=$(mktemp -d)
export TMPDIR
trap 'rm -r "$TMPDIR"' EXIT

"$tvar" simulate --scenario granger-switch --duration 0.2 -o edf/plain.edf
"$tvar" simulate --scenario drowsy-rat --duration 0.5 -o text/plain.csv --truth text/truth.json --step 0.2
awk 'BEGIN { print "time,x"; for (k = 0; k < 80; k++) print k / 10 + (k >= 30) * 2 "," k * k % 7 }' > text/gap.csv
printf 'onset\tduration\ttrial_type\n0.1\t2\tone\n5.1\tn/a\ttwo\n' > text/events.tsv
printf '%%Sample Rate = 250 Hz\nt;"a";Marker\ns;uV;\n12:00:01,1;1,5;\n12:00:01,2;;go\n12:00:01,3;2;0\n' > text/messy.csv
"$tvar" export text/gap.csv --events text/events.tsv -o annotations/gap.edf
head -c 1800 "$root/fixtures/cases/status_scaled.edf" > edf/status.edf
head -c 1200 "$root/fixtures/cases/trigger_high_bits.bdf" > edf/status.bdf
head -c 1600 "$root/fixtures/cases/tal_without_nul.edf" > annotations/glued.edf
for name in emotivpro.csv openbci_lost.txt opensignals.txt events_mne.csv bids_value.tsv; do
    head -c 2000 "$root/fixtures/cases/$name" > "text/$name"
done
"$tvar" smooth edf/plain.edf --order 1 -o tables/plain.parquet
cp -f "$root/fixtures/labs/v5.set" "$root/fixtures/labs/v7.set" mat5
cp -f "$root/fixtures/labs/v73.set" mat73

# In a seed that stands for several files, the byte \034 parts them.
brainvision() {
    printf 'Brain Vision Data Exchange Header File\n[Common Infos]\nCodepage=UTF-8\nMarkerFile=a.vmrk\n'
    printf 'NumberOfChannels=2\nSamplingInterval=4000\nDataPoints=3\n%b\n' "$1"
    printf '[Channel Infos]\nCh1=O1,,0.5,uV\nCh2=Status\n[Coordinates]\nCh1=1,-90,72\n\034'
    printf 'Brain Vision Data Exchange Marker File\n[Marker Infos]\n'
    printf 'Mk1=New Segment,,1,1,0,20200131220030250000\nMk2=Stimulus,S  1,2,1,0\n\034%b' "$2"
}
brainvision 'SegmentationType=FIXTIME\nSegmentDataPoints=2\n[Binary Infos]\nBinaryFormat=INT_16\nDataOffset=1' -abcdefghijkl > brainvision/binary
brainvision 'DataOrientation=VECTORIZED\n[ASCII Infos]\nSkipLines=1\nSkipColumns=1' 'title\nO1 1.5 -2 3e1\nStatus 0 1 0\n' > brainvision/ascii
{
    printf 'name\ttype\tunits\tstatus\nFp1\tEEG\tmV\tbad\nO2\tTRIG\tn/a\tgood\n\034'
    printf 'name\tx\ty\tz\nFp1\t-3\t11\t5\n\034onset\tduration\ttrial_type\tvalue\n0.02\tn/a\tgo\t1\n\034'
    printf '{"PowerLineFrequency": 50, "SamplingFrequency": 250}\034{"EEGCoordinateSystem": "CTF"}'
} > sidecars/all

# Usage: fuzz TARGET CORPUS LONGEST_INPUT
fuzz() {
    echo "$2"
    "$root/fuzz/target/$triple/release/$1" "$2" -max_total_time="$seconds" -max_len="$3" -timeout=10 -verbosity=0 -print_funcs=0 -print_final_stats=1
}
fuzz read edf 2048
fuzz read annotations 2048
fuzz read text 2048
fuzz read tables 4096
fuzz brainvision brainvision 2048
fuzz eeglab mat5 4096
fuzz eeglab mat73 32768
fuzz sidecars sidecars 2048
