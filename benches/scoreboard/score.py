#!/usr/bin/env python3
"""Score a tvar binary on real EEG into which known changes are put. Exits with 1 on a miss."""

import argparse
import importlib
import math
import os
import shlex
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from harness import CommandFailed, Context, Figure, Measure, Recordings

HERE = Path(__file__).resolve().parent
REPOSITORY = HERE.parents[1]


def groups() -> list[str]:
    """Every other module in this folder is a group of measures."""
    return sorted({path.stem for path in HERE.glob("*.py")} - {"harness", "score"})


def select(names: Sequence[str]) -> dict[str, Measure]:
    """The measures that `names` ask for, by their full names; all of them if there is none."""
    available = {
        f"{group}.{measure.__name__}": measure
        for group in groups()
        for measure in importlib.import_module(group).MEASURES
    }
    chosen = {}
    for name in names or groups():
        matches = {key: m for key, m in available.items() if name in (key, *key.split("."))}
        if not matches:
            raise LookupError(f"nothing is named {name}; there are: {', '.join(available)}")
        chosen.update(matches)
    return chosen


def describe(figure: Figure) -> str:
    bounds = (("≥", figure.at_least), ("≤", figure.at_most))
    target = ", ".join(f"{sign} {bound:.3g}" for sign, bound in bounds if math.isfinite(bound))
    rival = "{}: {:.3f}".format(*figure.rival) if figure.rival else ""
    verdict = "met " if figure.is_met() else "MISS"
    return f"  {verdict} {figure.name:<60}{figure.value:9.3f}  {target:<18}{rival}".rstrip()


def figures(measure: Measure, context: Context) -> Iterator[Figure]:
    """A call that the binary refuses is a miss, and the other measures still run."""
    try:
        yield from measure(context)
    except CommandFailed as failure:
        print(failure, file=sys.stderr)
        yield Figure("the command runs", math.nan)


def argument_parser() -> argparse.ArgumentParser:
    data = Path(os.environ.get("TVAR_TEST_DATA", REPOSITORY.parent / "shared/data"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"groups ({', '.join(groups())}) or measures")
    parser.add_argument("--tvar", type=Path, default=REPOSITORY / "target/release/tvar")
    parser.add_argument("--data", type=Path, default=data / "eeg", help="the recordings' folder")
    parser.add_argument("--seed", type=int, default=1, help="of the changes that are put in")
    parser.add_argument("--flags", type=shlex.split, default=[], help="added to every call")
    return parser


def main() -> int:
    parser = argument_parser()
    args = parser.parse_args()
    recordings = Recordings(args.data)
    if not recordings.people():
        parser.error(f"{args.data} holds no recording such as S001R01.edf; give --data")
    try:
        measures = select(args.names)
    except LookupError as error:
        parser.error(str(error))
    binary = args.tvar.resolve()
    if not binary.is_file():
        parser.error(f"{args.tvar} does not exist; build it, or give --tvar")
    verdicts = []
    for name, measure in measures.items():
        print(name)
        # Each measure starts from the seed, so its figures do not depend on which others run.
        context = Context(binary, recordings, np.random.default_rng(args.seed), args.flags)
        for figure in figures(measure, context):
            print(describe(figure), flush=True)
            verdicts.append(figure.is_met())
    print(f"{sum(verdicts)} of {len(verdicts)} targets met")
    return 0 if verdicts and all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
