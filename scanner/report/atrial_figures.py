"""The figures of page one that come from the atria: AF, flutter, PR and AV block."""

from collections.abc import Iterator

from scanner.core.clock import format_duration
from scanner.measure.af_and_flutter import Af
from scanner.measure.av_conduction import BLOCK_TYPE_KEYS, AvBlock
from scanner.measure.missing import Missing
from scanner.report.subject import Subject
from scanner.report.wording import ABSENT, Computed, capitalised, number, or_missing, percent


def af_figures(subject: Subject) -> Iterator[Computed]:
    summary = subject.summary
    yield from _episodes(subject, "af", "AF", summary.af)
    yield from _episodes(subject, "flutter", "flutter", flutter := summary.flutter)
    atrial: str | Missing
    conduction: str | Missing
    if isinstance(flutter, Missing):
        atrial = conduction = flutter
    elif flutter.episodes:
        atrial, conduction = or_missing(flutter.atrial_bpm, "/min"), flutter.conduction
    else:
        atrial, conduction = ABSENT, ""
    yield "flutter.atrial", "Atrial rate in flutter", atrial
    yield "flutter.conduction", "Conduction of flutter", conduction
    both = summary.af_or_flutter
    yield (
        "af_or_flutter.burden",
        "AF and flutter burden",
        both if isinstance(both, Missing) else percent(both.burden_pct),
    )


def _episodes(subject: Subject, key: str, name: str, af: Af | Missing) -> Iterator[Computed]:
    capital = capitalised(name)
    labels = {
        f"{key}.burden": f"{capital} burden",
        f"{key}.total": f"Time in {name}",
        f"{key}.count": f"{capital} episodes",
        f"{key}.longest": f"Longest {name}",
        f"{key}.longest.at": f"Longest {name}, time",
        f"{key}.rate": f"Mean rate in {name}",
        f"{key}.rate.range": f"Range of rate in {name}",
    }
    values = [af] * len(labels) if isinstance(af, Missing) else _episode_values(subject, af)
    return zip(labels, labels.values(), values, strict=True)


def _episode_values(subject: Subject, af: Af) -> list[str | Missing]:
    if not af.longest:
        return [percent(af.burden_pct), "", number(af.episodes), ABSENT, "", ABSENT, ""]
    low, high = af.rate_min_bpm, af.rate_max_bpm
    return [
        percent(af.burden_pct),
        format_duration(af.total_s),
        number(af.episodes),
        format_duration(af.longest.duration_s),
        subject.when(af.longest.start),
        or_missing(af.rate_mean_bpm, "/min"),
        low if isinstance(low, Missing) else f"{number(low)} to {number(high, '/min')}",
    ]


def conduction_figures(subject: Subject) -> Iterator[Computed]:
    """The count of each degree of block is among those of all kinds."""
    seen, pr, block = subject.summary.p_waves, subject.summary.pr, subject.summary.av_block
    yield (
        "p_waves.share",
        "P waves seen, share",
        seen if isinstance(seen, Missing) else percent(seen.seen_pct),
    )
    labels = {"pr": "Median PR", "pr.range": "Range of PR", "pr.share": "Normal beats with a PR"}
    values: list[str | Missing] = (
        [pr] * len(labels)
        if isinstance(pr, Missing)
        else [
            number(pr.median_ms, "ms"),
            f"{number(pr.min_ms)} to {number(pr.max_ms, 'ms')}",
            percent(pr.measured_pct),
        ]
    )
    yield from zip(labels, labels.values(), values, strict=True)
    labels = {
        "av_block_3.total": "Time in third-degree AV block",
        "av_block_2.types": "Second-degree AV block, types",
        "av_block_1.total": "Time in first-degree AV block",
    }
    values = [block] * len(labels) if isinstance(block, Missing) else _block_values(block)
    yield from zip(labels, labels.values(), values, strict=True)


def _block_values(block: AvBlock) -> list[str | Missing]:
    types = ", ".join(name for name, key in BLOCK_TYPE_KEYS.items() if name and block.second_by_type[key])
    third, first = (
        kind if isinstance(kind, Missing) else format_duration(kind.total_s) * bool(kind.count)
        for kind in (block.third, block.first)
    )
    return [third, types, first]
