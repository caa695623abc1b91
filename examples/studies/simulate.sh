#!/bin/sh
# Writes simulated stand-ins for the studies' recordings, under their names, into the folder $1.
set -eu
TVAR=${TVAR:-tvar}
folder=$1
mkdir -p "$folder"

CAP="Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"

# A model with slow activity and one rhythm: its frequency, its bandwidth, and any further fields.
model() {
    printf '{"poles": [{"frequency": 0, "bandwidth": 6}, {"frequency": %s, "bandwidth": %s}], "variance": 9%s}' "$1" "$2" "${3:-}"
}

class() {
    printf '{"name": "%s", "duration": {"fixed": %s}}' "$1" "$2"
}

# Simulates FS hertz for SECONDS. The function MODELS prints each channel's models.
simulate() {
    fs=$1 seconds=$2 classes=$3 sequence=$4 channels=$5 models=$6
    shift 6
    {
        printf '{"format_version": 1, "fs": %s, "duration": %s, "classes": [%s],' "$fs" "$seconds" "$classes"
        printf '"sequence": %s, "smoothing": {"sigmoid": {"rise": 0.5}}, "channels": [' "$sequence"
        comma=
        for channel in $channels; do
            printf '%s{"label": "%s", "noise_sd": 1, "models": {%s}}' "$comma" "$channel" "$($models "$channel")"
            comma=,
        done
        printf ']}'
    } > "$folder/spec.json"
    "$TVAR" simulate --quiet --spec "$folder/spec.json" "$@"
    rm "$folder/spec.json"
}

# A hand's movement blocks the mu rhythm of the other hemisphere. T1 is left and T2 right.
hands() {
    rest=20 left=20 right=20
    case $1 in
        C3) rest=2 left=2 right=10 ;;
        C4) rest=2 left=10 right=2 ;;
    esac
    printf '"T0": %s, "T1": %s, "T2": %s' "$(model 11 $rest)" "$(model 11 $left)" "$(model 11 $right)"
}

eyes_open() {
    printf '"T0": %s' "$(model 10 12)"
}

# Alpha grows toward the back of the head.
eyes_closed() {
    case $1 in
        O?) bandwidth=1 ;;
        P?) bandwidth=2.5 ;;
        *) bandwidth=8 ;;
    esac
    printf '"T0": %s' "$(model 10 $bandwidth)"
}

# From 60 s on, T3 has a 6 Hz rhythm and drives its neighbours.
seizure() {
    case $1 in
        T3) during=$(model 6 0.7) ;;
        T5 | C3 | P3) during=$(model 10 12 ', "inputs": {"T3": [0.3, -0.2]}') ;;
        *) during=$(model 10 12) ;;
    esac
    printf '"before": %s, "seizure": %s' "$(model 10 12)" "$during"
}

# The classes are the stage codes of the DREAMS database: 5 is wake, 2 is N2, 1 and 0 are N3.
night() {
    printf '"5": %s, "2": %s, "1": %s, "0": %s' "$(model 10 2)" "$(model 13 8)" "$(model 5 14)" "$(model 4 12)"
    printf ', "3": %s' "$(model 7 25)"
}

for person in 1 4; do
    for run in 03 07 11; do
        simulate 64 100 "$(class T0 4.2), $(class T1 4.1), $(class T2 4.1)" '{"fixed": ["T0", "T1", "T0", "T2"]}' \
            "F3 Fz F4 C3 Cz C4 P3 Pz P4" hands --seed "$person$run" -o "$folder/S00${person}R$run.edf"
    done
    simulate 64 30 "$(class T0 30)" '"alternating"' "$CAP" eyes_open --seed "${person}01" -o "$folder/S00${person}R01.edf"
    simulate 64 30 "$(class T0 30)" '"alternating"' "$CAP" eyes_closed --seed "${person}02" -o "$folder/S00${person}R02.edf"
done

# The last two come as bare columns, with neither times nor events.
simulate 100 120 "$(class before 60), $(class seizure 60)" '"alternating"' "C3 C4 Cz P3 P4 T3 T4 T5" seizure |
    cut -d, -f2-9 > "$folder/temporal_lobe_8ch_100Hz.csv"

simulate 100 600 "$(class 5 120), $(class 3 60), $(class 2 240), $(class 1 120), $(class 0 60)" '"alternating"' C3-A1 night |
    cut -d, -f2 > "$folder/dreams_excerpt1.txt"
{
    echo '[Hypnogram]'
    awk 'BEGIN { for (t = 0; t < 600; t += 5) print t < 120 ? 5 : t < 180 ? 3 : t < 420 ? 2 : t < 540 ? 1 : 0 }'
} > "$folder/dreams_excerpt1_hypnogram.txt"
