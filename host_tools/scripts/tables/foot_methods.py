"""Rebuild the table of docs/evidence/methods/dvorani.md. Argument: DATA.

The errors of strides and the classifiers' AUROC, which the prose quotes, are printed.
"""

import sys
from collections.abc import Sequence
from pathlib import Path

from scripts.rigs import mocap
from scripts.tables.markers import DOCS, rewrite, table
from stepcue.core.recording import Recording
from stepcue.evaluation.text import LABELS, figure
from stepcue.methods.base import Request
from stepcue.models import load_model
from stepcue.readers import find_recordings
from stepcue.studies.dvorani.run import run_study
from stepcue.studies.dvorani.tables import tables

PAGES = DOCS / "evidence/methods"
CUEING = ("episode_recall", "latency_median_s", "false_cues_per_hour", "needless_share")


def stride_table(data: Path) -> str:
    rows = []
    for node_hz in (104, 100):
        f = mocap.walk_figures(data, node_hz, runtime="micropython")
        times = (f"{1000 * f[name]:.0f} ms" for name in ("toe_off_s", "contact_s"))
        sizes = (f"{100 * f['length_m']:.1f} cm", f"{f['turn_deg']:.1f}°")
        rows.append([f"{node_hz} Hz", f"{f['found']} of {f['strides']}", *times, *sizes])
    header = ["Rate", "Strides", "Toe-off", "Initial contact", "Stride length", "Turning angle"]
    return table(header, rows)


def study_table(recordings: Sequence[Recording]) -> str:
    study = run_study(recordings, Request("foot"), ["svm10", "svm10-history"])
    title, header, rows = tables(study)[1]
    return f"{title}.\n\n{table(header, rows)}"


def cue_table() -> str:
    presets = load_model("dvorani").card["cross_validation"]["stanford"]["presets"]
    rows = [
        [name, *(figure(found, key, True) for key in CUEING)] for name, found in presets.items()
    ]
    return table(["Preset", *(LABELS[key] for key in CUEING)], rows)


def main(data: Path) -> None:
    rewrite(PAGES / "dvorani.md", "results-foot", {"cues": cue_table()})
    recordings = [entry.read() for entry in find_recordings([data / "stanford"])]
    print(stride_table(data), study_table(recordings), sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
