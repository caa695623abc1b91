#!/bin/sh
# Prints the licence of every crate in the binary, and that of the embedded font.
set -eu

sources=${CARGO_HOME:-$HOME/.cargo}/registry/src
cargo tree --locked --edges normal --prefix none --format '{p} {l}' | sed 's/ (\*)$//' | sort -u |
while read -r name version licence; do
    case $name in tvar*) continue ;; esac
    printf '\n==== %s %s: %s\n\n' "$name" "$version" "$licence"
    find "$sources"/*/"$name-${version#v}" -maxdepth 3 -type f \
        \( -iname 'licen[sc]e*' -o -iname 'copying*' -o -iname 'notice*' \) | sort | xargs cat
done
