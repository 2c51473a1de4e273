"""The tables of docs/accuracy.md: python -m training.scores.beats [TABLE ...]

Each record is scanned with models that never saw its patient.
"""

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from scanner.analysis.pipeline import Analysis, analyse
from scanner.analysis.setup import Stages
from scanner.core import spans
from scanner.core.beats import LABELS, Beats
from scanner.core.columns import nearest_rows
from scanner.core.parallel import ordered_map
from scanner.core.types import Array
from scanner.evaluation.assisted import DECISIONS, assisted
from scanner.evaluation.beats import MATCH_S, BeatComparison, compare_beats
from scanner.evaluation.markdown import table
from scanner.evaluation.noise_stress import add_noise
from scanner.evaluation.reference import Reference
from scanner.evaluation.runs import RunComparison, compare_runs
from scanner.evaluation.score import Score, gross
from scanner.ingest.wfdb.annotations import read_beats
from training.data import ROOT, Record, records
from training.examples.noise import NOISE_KINDS, noise
from training.folds import held_out

SNRS_DB = (18, 12, 6, 0, -6)
CURVE = ROOT / "docs" / "images" / "noise.png"
_COLUMNS = ("QRS", "V", "S", "V couplets", "V runs", "Paced")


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


def scanned(record: Record, stages: Stages | None = None, added: tuple[str, float] | None = None) -> Scanned:
    """`added` is a kind of noise, and the SNR in dB."""
    recording, reference = record.load()
    if added:
        recording = add_noise(recording, reference, noise(added[0], seen=False), added[1])
    analysis = analyse(recording, stages=stages or Stages(), models=held_out(record))
    return Scanned(record, reference, analysis)


def sets() -> dict[str, list[Record]]:
    return {
        "mitdb": [record for record in records("mitdb") if not record.load()[1].paced],
        "svdb": records("svdb"),
        "nstdb": records("nstdb"),
        "paced": [record for record in records("mitdb") if record.load()[1].paced],
    }


def beat_tables() -> str:
    results = {name: list(ordered_map(scanned, chosen)) for name, chosen in sets().items()}
    automatic = table(["Set", *_COLUMNS], ([name, *_cells(scans)] for name, scans in results.items()))
    helped = {
        name: [[s.beats(b) for b in assisted(s.analysis.beats, s.reference).values()] for s in results[name]]
        for name in ("mitdb", "svdb")
    }
    rows = []
    for name, each in {**helped, "both": helped["mitdb"] + helped["svdb"]}.items():
        columns = list(zip(*each, strict=True))
        rows.append(
            [name, *(gross(getattr(one, kind) for one in column) for kind in "vs" for column in columns)]
        )
    headings = [f"{kind} after {count}" for kind in "VS" for count in DECISIONS]
    return f"{automatic}\n\n{table(['Set', *headings], rows)}"


def record_table() -> str:
    scans = ordered_map(scanned, [record for chosen in sets().values() for record in chosen])
    rows = ([scan.record.name, *(f"{s.missed}/{s.false}" for s in _cells([scan]))] for scan in scans)
    return table(["Missed / false", *_COLUMNS], rows)


def subtype_table() -> str:
    """Among the beats of mitdb that were found. It marks no aberrant beat that is not premature."""
    scores = dict.fromkeys(("bundle_branch", "aberrant", "junctional", "escape"), Score())
    for scan in ordered_map(scanned, sets()["mitdb"]):
        marked, beats = (
            read_beats(scan.record.path.with_suffix(".atr"), scan.reference.fs),
            scan.analysis.beats,
        )
        nearest = nearest_rows(marked.times, beats.times)
        same = np.abs(marked.times[nearest] - beats.times) <= MATCH_S
        for name in scores:
            truth, found = marked.of_subtype(name)[nearest[same]], beats.of_subtype(name)[same]
            right = int((truth & found).sum())
            scores[name] += Score(right, int(truth.sum()) - right, right, int(found.sum()) - right)
    rows = ([f"`{name}`", int(one.found + one.missed), one] for name, one in scores.items())
    return table(["Subtype", "Beats", "Se / +P"], rows)


def stage_table() -> str:
    chosen, rows = {name: each for name, each in sets().items() if name != "paced"}, []
    for off in ("nothing", *(spec.name for spec in fields(Stages))):
        scan = partial(scanned, stages=Stages(**{spec.name: spec.name != off for spec in fields(Stages)}))
        scores = [score for each in chosen.values() for score in _cells(list(ordered_map(scan, each)))[:3]]
        rows.append([off.replace("_", " "), *scores])
    return table(["Switched off", *(f"{name} {kind}" for name in chosen for kind in _COLUMNS[:3])], rows)


def noise_table() -> str:
    def scores(kind: str, snr_db: float) -> list[Score]:
        return _cells(list(ordered_map(partial(scanned, added=(kind, snr_db)), sets()["mitdb"])))[:3]

    curves = [[score for kind in NOISE_KINDS for score in scores(kind, snr_db)] for snr_db in SNRS_DB]
    _draw(curves)
    headings = [f"{name} {kind}" for name in NOISE_KINDS for kind in _COLUMNS[:3]]
    return table(["SNR, dB", *headings], ([db, *row] for db, row in zip(SNRS_DB, curves, strict=True)))


def _draw(curves: list[list[Score]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure((9, 3.2), layout="constrained")
    for column, (axes, title) in enumerate(
        zip(figure.subplots(1, 2, sharey=True), ("QRS", "V"), strict=True)
    ):
        for number, kind in enumerate(NOISE_KINDS):
            scores = [row[3 * number + column] for row in curves]
            axes.plot(SNRS_DB, [one.se for one in scores], f"C{number}o-", label=f"{kind} Se")
            axes.plot(SNRS_DB, [one.pp for one in scores], f"C{number}x--", label=f"{kind} +P")
        axes.set(title=f"{title}, %", xlabel="SNR, dB", xticks=SNRS_DB)
        axes.grid(alpha=0.3)
    axes.legend(loc="lower right", ncols=3, fontsize="small")
    figure.savefig(CURVE, dpi=90)


def vt_table() -> str:
    """vfdb marks rhythms and no beats, so it trains no beat model."""
    counts: Counter[str] = Counter()
    for scan in ordered_map(scanned, records("vfdb")):
        beats = scan.analysis.beats
        counts.update(beats.labels[spans.contains(scan.reference.vt, beats.times)].tolist())
    shares = [f"{100 * counts[label] / counts.total():.1f}%" for label in LABELS]
    return table(["Beats found in reference VT", *LABELS], [[counts.total(), *shares]])


def cut_table() -> str:
    changed = BeatComparison(np.zeros((len(LABELS) + 1,) * 2, np.int64))
    for record in sets()["mitdb"]:
        recording = record.load()[0]
        whole, cut = (analyse(recording, models=held_out(record), piece_s=s).beats for s in (1800, 450))
        as_reference = Reference(whole.times, whole.labels, recording.fs, recording.duration_s)
        changed += compare_beats(as_reference, cut.times, cut.labels, start_s=0)
    lost, total = changed.qrs.missed + changed.qrs.false, changed.matrix.sum()
    row = [total, lost, total - changed.matrix.trace() - lost]
    return table(["Beats", "Found in one cut only", "Labelled otherwise"], [row])


def _cells(scans: Sequence[Scanned]) -> list[Score]:
    beats, runs = [scan.beats() for scan in scans], [scan.runs() for scan in scans]
    columns: list[Iterable[Score]] = [
        *([getattr(one, name) for one in beats] for name in ("qrs", "v", "s")),
        *([getattr(one, name) for one in runs] for name in ("couplets", "runs")),
        [one.p for one in beats],
    ]
    return [gross(column) for column in columns]


TABLES: dict[str, Callable[[], str]] = {
    "beats": beat_tables,
    "records": record_table,
    "subtypes": subtype_table,
    "stages": stage_table,
    "noise": noise_table,
    "vt": vt_table,
    "cuts": cut_table,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or ["beats", "subtypes", "stages", "noise", "vt", "cuts"]:
        print(TABLES[name](), end="\n\n", flush=True)
