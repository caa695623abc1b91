#!/usr/bin/env python3
"""Check that the public API of tvar-core and tvar-io still holds all that a release promised.

Each API is reduced to a set of promises, read from rustdoc's JSON: an item and its signature, a
trait that a type implements, or the full list of an exhaustive type's fields or variants. Every
promise of the release must still be made.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

CRATES = ("tvar-core", "tvar-io")
ROOT = Path(__file__).resolve().parents[1]
# Traits that only the compiler can name.
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"}

Item = dict[str, Any]


def plain(node: object) -> object:
    """A type or signature without what may change freely: ids, modules and parameter names."""
    if isinstance(node, list):
        return [plain(part) for part in node]
    if not isinstance(node, dict):
        return node
    fields = {key: plain(value) for key, value in node.items() if key != "id" and value}
    if isinstance(node.get("path"), str):
        fields["path"] = node["path"].rpartition("::")[2]
    if "is_c_variadic" in node:
        fields["inputs"] = [plain(kind) for _, kind in node["inputs"]]
    return fields


def spelled(node: object) -> str:
    return json.dumps(plain(node), sort_keys=True)


class Api:
    """The promises of one crate."""

    def __init__(self, document: Path) -> None:
        parsed = json.loads(document.read_text())
        self.index: dict[str, Item] = parsed["index"]
        root = self.index[str(parsed["root"])]
        self.promises = set(self.of_item(root, root["name"]))

    def items(self, ids: list[int | None]) -> list[Item]:
        return [self.index[str(key)] for key in ids if str(key) in self.index]

    def of_item(self, item: Item, path: str) -> Iterator[str]:
        ((kind, inner),) = item["inner"].items()
        yield f"{path} is a {kind}"
        if kind == "module":
            yield from self.of_module(inner, path)
        elif kind in ("struct", "enum", "variant"):
            yield from self.of_members(item, inner, path)
            for block in self.items(inner.get("impls", [])):
                yield from self.of_impl(block["inner"]["impl"], path)
        elif kind == "function":
            yield f"{path} has the signature {spelled([inner['sig'], inner['generics']])}"
            yield from [f"{path} is const"] if inner["header"]["is_const"] else []
        elif kind == "struct_field":
            yield f"{path} has the type {spelled(inner)}"
        elif "type" in inner:
            yield f"{path} has the type {spelled(inner['type'])}"

    def of_module(self, module: Item, path: str) -> Iterator[str]:
        for child in self.items(module["items"]):
            export = child["inner"].get("use")
            if export is None:
                yield from self.of_item(child, f"{path}::{child['name']}")
                continue
            for target in self.items([export["id"]]):
                yield from self.of_item(
                    target, path if export["is_glob"] else f"{path}::{export['name']}"
                )

    def of_members(self, item: Item, inner: Item, path: str) -> Iterator[str]:
        shape = inner.get("kind", inner)
        if isinstance(shape, str):  # a unit struct or variant
            shape = {}
        shape = shape.get("plain") or shape.get("struct") or shape
        ids = shape.get("variants") or shape.get("fields") or shape.get("tuple") or []
        members = self.items(ids)
        for member in members:
            yield from self.of_item(member, f"{path}::{member['name']}")
        hides = len(members) < len(ids) or shape.get("has_stripped_fields")
        if not hides and "non_exhaustive" not in json.dumps(item["attrs"]):
            yield f"{path} has exactly {sorted(member['name'] for member in members)}"

    def of_impl(self, block: Item, path: str) -> Iterator[str]:
        trait = block["trait"]
        if trait is None:
            for member in self.items(block["items"]):
                yield from self.of_item(member, f"{path}::{member['name']}")
        elif not (
            block["blanket_impl"]
            or block["is_negative"]
            or trait["path"].rpartition("::")[2] in UNSTABLE_TRAITS
        ):
            yield f"{path} implements {spelled(trait)}"


def promises(checkout: Path, target: Path) -> set[str]:
    """Document a checkout's crates. The compiler is asked to allow its unstable JSON output."""
    flags = {"RUSTC_BOOTSTRAP": "1", "RUSTDOCFLAGS": "-Zunstable-options --output-format json"}
    command = ["cargo", "doc", "--quiet", "--locked", "--no-deps", "--target-dir", str(target)]
    command += [f"--package={crate}" for crate in CRATES]
    documents = [target / "doc" / f"{crate.replace('-', '_')}.json" for crate in CRATES]
    for document in documents:
        document.unlink(missing_ok=True)
    subprocess.run(command, cwd=checkout, env=os.environ | flags, check=True)
    return set().union(*(Api(document).promises for document in documents))


def main(release: str) -> int:
    target = ROOT / "target" / "compat"
    checkout = target / release
    if not (checkout / "Cargo.toml").exists():
        checkout.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run(
            ["git", "archive", release], cwd=ROOT, check=True, capture_output=True
        )
        subprocess.run(["tar", "-x"], cwd=checkout, input=archive.stdout, check=True)
    released = promises(checkout, target)
    broken = sorted(released - promises(ROOT, target))
    for promise in broken:
        print(f"no longer true: {promise}")
    print(f"{len(released) - len(broken)} of the {len(released)} promises of {release} hold")
    return int(bool(broken) or not released)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
