#!/bin/sh
# Runs the main job outside the checkout from each thing that is shipped: the archive, an install
# from the git repository, and an install from the packaged crates. Work must be committed first.
set -eu

archive=$PWD/$1 version=$2 checkout=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cargo package --workspace --locked --no-verify
export CARGO_TARGET_DIR=$checkout/target
cd "$work"

main_job() {
    "$1" simulate --scenario alpha-blocks -o demo.edf
    "$1" spectrum demo.edf --plot "$2.png" -o "$2.csv"
    test -s "$2.png"
    cmp archive.csv "$2.csv"
    echo "ok: $2"
}

tar -xzf "$archive"
test -s tvar-*/share/man/man1/tvar-spectrum.1
main_job tvar-*/bin/tvar archive

cargo install --quiet --locked --git "file://$checkout" --root from-git tvar
main_job from-git/bin/tvar git

mkdir crates
for crate in tvar tvar-core tvar-io; do
    tar -C crates -xzf "$checkout/target/package/$crate-$version.crate"
done
cargo install --quiet --path "crates/tvar-$version" --root from-crates \
    --config "patch.crates-io.tvar-core.path='$work/crates/tvar-core-$version'" \
    --config "patch.crates-io.tvar-io.path='$work/crates/tvar-io-$version'"
main_job from-crates/bin/tvar crates
