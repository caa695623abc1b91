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
tar -C crates -xzf "$checkout/target/package/tvar-$version.crate"
set --
for crate in tvar-core tvar-io tvar-analysis tvar-plot; do
    tar -C crates -xzf "$checkout/target/package/$crate-$version.crate"
    set -- "$@" --config "patch.crates-io.$crate.path='$work/crates/$crate-$version'"
done
cargo install --quiet --path "crates/tvar-$version" --root from-crates "$@"
main_job from-crates/bin/tvar crates
