"""Mean band power in each labelled state, with pandas.

Usage: power_by_state.py BANDS.csv EVENTS.csv OUTPUT.csv
"""

import sys

import pandas as pd


def main(bands: str, events: str, output: str) -> None:
    """Give each time point the latest event's label, and average."""
    states = pd.read_csv(events, usecols=["onset", "trial_type"], dtype={"onset": float})
    power = pd.read_csv(bands).sort_values("time")
    labelled = pd.merge_asof(power, states, left_on="time", right_on="onset")
    labelled.pivot_table("power", index="trial_type", columns="band").to_csv(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
