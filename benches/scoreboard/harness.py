"""What the scoreboard's groups share: real recordings, the binary under test, and a figure."""

import io
import math
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
from scipy import ndimage, signal

RATE = 160
"""The sampling rate of PhysioNet's EEG Motor Movement/Imagery recordings, in hertz."""
REST_RUNS = (1, 2)
"""Their runs at rest: eyes open, and eyes closed."""
REST_SECONDS = 59
"""A length that every run at rest has."""


class CommandFailed(Exception):
    """The binary refused a call."""


@dataclass(frozen=True)
class Figure:
    """A measured value with its target, and what a plain rival gets on the same data."""

    name: str
    value: float
    at_least: float = -math.inf
    at_most: float = math.inf
    rival: tuple[str, float] | None = None

    def is_met(self) -> bool:
        """A value that could not be measured, NaN, is a miss."""
        return bool(self.at_least <= self.value <= self.at_most)


@cache
def _read_edf(path: Path) -> edfio.Edf:
    return edfio.read_edf(path)


@dataclass(frozen=True)
class Recordings:
    """A folder of recordings. PhysioNet's are named as in S001R03.edf."""

    folder: Path

    def people(self) -> list[str]:
        """Everyone who was recorded at rest."""
        return sorted(path.name[:4] for path in self.folder.glob("S???R01.edf"))

    def runs(self, person: str) -> list[int]:
        """The numbers of a person's runs."""
        return sorted(int(path.stem[5:]) for path in self.folder.glob(f"{person}R??.edf"))

    def samples(self, person: str, run: int, sites: Sequence[str]) -> np.ndarray:
        """Sites by samples, centred. The last second, which may be padding, is left out."""
        signals = {s.label.strip(".").lower(): s for s in self._edf(person, run).signals}
        rows = np.stack([signals[site.lower()].data[:-RATE] for site in sites])
        return rows - rows.mean(axis=1, keepdims=True)

    def onsets(self, person: str, run: int, *labels: str) -> np.ndarray:
        """The times of a run's annotations that have one of the labels."""
        return np.array([a.onset for a in self._edf(person, run).annotations if a.text in labels])

    def at_rest(self, sites: Sequence[str]) -> np.ndarray:
        """A row of REST_SECONDS for each person, each of their runs at rest, and each site."""
        runs = [self.samples(who, run, sites) for who in self.people() for run in REST_RUNS]
        return np.concatenate([rows[:, : REST_SECONDS * RATE] for rows in runs])

    def _edf(self, person: str, run: int) -> edfio.Edf:
        return _read_edf(self.folder / f"{person}R{run:02}.edf")


def channel_name(row: int) -> str:
    """What `Context.tvar` calls a row of its array. The names sort as the rows do."""
    return f"ch{row:03}"


@dataclass(frozen=True)
class Context:
    """What a measure is given."""

    binary: Path
    recordings: Recordings
    rng: np.random.Generator
    extra_flags: Sequence[str] = ()

    def tvar(
        self,
        command: str,
        samples: np.ndarray,
        *flags: object,
        fs: float = RATE,
        onsets: np.ndarray | None = None,
    ) -> pd.DataFrame:
        """The table of a command on channels by samples, with events at `onsets` if given."""
        rows = np.atleast_2d(samples)
        with tempfile.TemporaryDirectory() as name:
            recording = Path(name, "recording.csv")
            header = ",".join(map(channel_name, range(len(rows))))
            np.savetxt(recording, rows.T, fmt="%.8g", delimiter=",", header=header, comments="")
            call = [self.binary, command, recording, "--fs", fs, *flags, *self.extra_flags]
            if onsets is not None:
                events = Path(name, "events.tsv")
                events.write_text("onset\ttrial_type\n" + "".join(f"{t}\tcue\n" for t in onsets))
                call += ["--events", events, "--event", "cue"]
            result = subprocess.run([str(word) for word in call], capture_output=True, text=True)
        if result.returncode != 0:
            raise CommandFailed(f"tvar {command}: {result.stderr.strip()}")
        return pd.read_csv(io.StringIO(result.stdout))


Measure = Callable[[Context], Iterator[Figure]]
"""A group is a module with a sequence of these, named MEASURES."""


def band_pass(samples: np.ndarray, band: tuple[float, float], fs: float = RATE) -> np.ndarray:
    """A fifth-order Butterworth filter, run both ways along the last axis."""
    sections = signal.butter(5, band, btype="bandpass", output="sos", fs=fs)
    return signal.sosfiltfilt(sections, samples)


def filtered_power(
    samples: np.ndarray, band: tuple[float, float], smoothing: float, fs: float = RATE
) -> np.ndarray:
    """The classical band power: the filtered signal's square under a Gaussian of `smoothing` s."""
    return ndimage.gaussian_filter1d(np.square(band_pass(samples, band, fs)), smoothing * fs)


def band_course(
    table: pd.DataFrame, band: str, times: np.ndarray, column: str = "power"
) -> np.ndarray:
    """Channels by `times` of one band of a table, interpolated also across empty cells."""
    known = table[(table["band"] == band) & table[column].notna()]
    by_channel = [rows for _, rows in known.groupby("channel")]
    return np.stack([np.interp(times, rows["time"], rows[column]) for rows in by_channel])
