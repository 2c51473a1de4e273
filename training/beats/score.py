"""Cross-validated accuracy: python -m training.beats.score [beats] [records] [stages] [noise] [vt] [cuts]

Each record is scanned with networks that never saw its patient, so `training.beats.train`,
`training.vf --folds` and `training.delineation --folds` must have run. The tables are those of
docs/accuracy.md.
"""

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path

import numpy as np

from scanner.analysis.piece import Stages
from scanner.analysis.pipeline import Analysis, analyse
from scanner.core import spans
from scanner.core.beats import LABELS, Beats
from scanner.core.parallel import ordered_map
from scanner.core.types import Array
from scanner.evaluation.assisted import DECISIONS, assisted
from scanner.evaluation.beats import BeatComparison, compare_beats
from scanner.evaluation.noise_stress import add_noise
from scanner.evaluation.reference import Reference, read_reference
from scanner.evaluation.runs import RunComparison, compare_runs
from scanner.evaluation.score import Score, gross
from scanner.ingest.reader import open_recording
from training.beats import corpus
from training.beats.corpus import Record
from training.held_out import held_out

SNRS_DB = (18, 12, 6, 0, -6)
CURVE = Path(__file__).resolve().parents[2] / "docs" / "images" / "noise.png"


@dataclass(frozen=True, eq=False)
class Scanned:
    record: Record
    reference: Reference
    analysis: Analysis

    @property
    def unreadable(self) -> Array:
        return spans.union(self.analysis.signal.gaps, self.analysis.signal.noise)

    def beats(self, beats: Beats | None = None) -> BeatComparison:
        beats = self.analysis.beats if beats is None else beats
        return compare_beats(self.reference, beats.times, beats.labels, self.unreadable)

    def runs(self) -> RunComparison:
        beats, vf = self.analysis.beats, self.analysis.signal.vf
        return compare_runs(self.reference, beats.times, beats.labels, "V", vf, self.unreadable)


def scanned(record: Record, stages: Stages | None = None, noise: tuple[str, float] | None = None) -> Scanned:
    recording, reference = record.load()
    if noise:
        recording = add_noise(recording, reference, corpus.noise(noise[0], seen=False), noise[1])
    analysis = analyse(recording, stages=stages or Stages(), networks=held_out(record.path))
    return Scanned(record, reference, analysis)


def sets() -> dict[str, list[Record]]:
    mitdb = [record for record in corpus.records() if record.database == "mitdb"]
    return {
        "mitdb": [record for record in mitdb if not record.load()[1].paced],
        "svdb": [record for record in corpus.records() if record.database == "svdb"],
        "nstdb": corpus.stress_records(),
        "paced": [record for record in mitdb if record.load()[1].paced],
    }


def beat_tables(by_record: bool = False) -> None:
    results = {name: [scanned(record) for record in records] for name, records in sets().items()}
    _head("Set", "QRS", "V", "S", "V couplets", "V runs", "Paced")
    for name, scans in results.items():
        _row(name, *_cells(scans, str))
    print()
    _head("Set", *(f"V after {count}" for count in DECISIONS), *(f"S after {count}" for count in DECISIONS))
    helped = {
        name: [[s.beats(b) for b in assisted(s.analysis.beats, s.reference).values()] for s in results[name]]
        for name in ("mitdb", "svdb")
    }
    for name, rows in {**helped, "both": helped["mitdb"] + helped["svdb"]}.items():
        columns = list(zip(*rows, strict=True))
        _row(name, *(gross(c.v for c in cs) for cs in columns), *(gross(c.s for c in cs) for cs in columns))
    if by_record:
        print("\nMissed / false")
        _head("Record", "QRS", "V", "S", "V couplets", "V runs", "Paced")
        for scan in (scan for scans in results.values() for scan in scans):
            _row(scan.record.name, *_cells([scan], lambda score: f"{score.missed}/{score.false}"))


def stage_table() -> None:
    chosen = {name: records for name, records in sets().items() if name != "paced"}
    _head("Switched off", *(f"{name} {kind}" for name in chosen for kind in ("QRS", "V", "S")))
    for off in ("nothing", *(spec.name for spec in fields(Stages))):
        stages = Stages(**{spec.name: spec.name != off for spec in fields(Stages)})
        cells = [_cells([scanned(r, stages) for r in records], str)[:3] for records in chosen.values()]
        _row(off.replace("_", " "), *(cell for three in cells for cell in three))


def noise_table() -> None:
    _head("SNR, dB", *(f"{noise} {kind}" for noise in corpus.NOISE_KINDS for kind in ("QRS", "V", "S")))
    records, curves = sets()["mitdb"], []
    for snr_db in SNRS_DB:
        scores = []
        for kind in corpus.NOISE_KINDS:
            beats = [scan.beats() for scan in ordered_map(partial(scanned, noise=(kind, snr_db)), records)]
            scores += [gross(getattr(one, name) for one in beats) for name in ("qrs", "v", "s")]
        _row(snr_db, *scores)
        curves.append(scores)
    _draw(curves)


def _draw(curves: list[list[Score]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure((9, 3.2), layout="constrained")
    for column, (axes, title) in enumerate(
        zip(figure.subplots(1, 2, sharey=True), ("QRS", "V"), strict=True)
    ):
        for number, noise in enumerate(corpus.NOISE_KINDS):
            scores = [row[3 * number + column] for row in curves]
            axes.plot(SNRS_DB, [one.se for one in scores], f"C{number}o-", label=f"{noise} Se")
            axes.plot(SNRS_DB, [one.pp for one in scores], f"C{number}x--", label=f"{noise} +P")
        axes.set(title=f"{title}, %", xlabel="SNR, dB", xticks=SNRS_DB)
        axes.grid(alpha=0.3)
    axes.legend(loc="lower right", ncols=3, fontsize="small")
    figure.savefig(CURVE, dpi=90)


def vt_table() -> None:
    """vfdb marks rhythms and no beats, so it trains no beat network."""
    counts: Counter[str] = Counter()
    for path in sorted((corpus.ECG / "vfdb").glob("*.hea")):
        beats = analyse(open_recording(path), networks=held_out(path)).beats
        counts.update(beats.labels[spans.contains(read_reference(path).vt, beats.times)].tolist())
    _head("Beats found in reference VT", *LABELS)
    _row(counts.total(), *(f"{100 * counts[label] / counts.total():.1f}%" for label in LABELS))


def cut_table() -> None:
    changed = BeatComparison(np.zeros((len(LABELS) + 1,) * 2, np.int64))
    for record in sets()["mitdb"]:
        recording = record.load()[0]
        whole, cut = (
            analyse(recording, networks=held_out(record.path), piece_s=s).beats for s in (1800, 450)
        )
        as_reference = Reference(whole.times, whole.labels, recording.fs, recording.duration_s)
        changed += compare_beats(as_reference, cut.times, cut.labels, start_s=0)
    lost, total = changed.qrs.missed + changed.qrs.false, changed.matrix.sum()
    _head("Beats", "Found in one cut only", "Labelled otherwise")
    _row(total, lost, total - changed.matrix.trace() - lost)


def _cells(scans: Sequence[Scanned], show: Callable[[Score], str]) -> list[str]:
    beats, runs = [scan.beats() for scan in scans], [scan.runs() for scan in scans]
    columns: list[Iterable[Score]] = [
        *([getattr(one, name) for one in beats] for name in ("qrs", "v", "s")),
        *([getattr(one, name) for one in runs] for name in ("couplets", "runs")),
        [one.p for one in beats],
    ]
    return [show(gross(column)) for column in columns]


def _head(*titles: str) -> None:
    _row(*titles)
    print("|---" * len(titles) + "|")


def _row(*cells: object) -> None:
    print("| " + " | ".join(str(cell).replace("nan", "-") for cell in cells) + " |", flush=True)


TABLES: dict[str, Callable[[], None]] = {
    "beats": beat_tables,
    "records": lambda: beat_tables(by_record=True),
    "stages": stage_table,
    "noise": noise_table,
    "vt": vt_table,
    "cuts": cut_table,
}

if __name__ == "__main__":
    for table in sys.argv[1:] or ["beats", "stages", "noise", "vt", "cuts"]:
        TABLES[table]()
        print()
