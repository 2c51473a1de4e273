"""Chooses the channels of a file that are ECG, by their names and by their samples."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from scanner.core.errors import ScannerError
from scanner.ingest.appearance import Looks, looks_of
from scanner.ingest.channels import Kind, kind_of, mv_per_unit
from scanner.ingest.source import Channel, Contents, NeedsInput

MAX_NAME = 40
_LISTED = 8  # channels in a message
_MOST_UNCLEAR = 2  # columns without heartbeats that may still be a recorder's leads
_MAY_BE_ECG = (Looks.BEATS, Looks.UNCLEAR, Looks.BRIEF)

LeadChoice = str | int | Sequence[str | int]  # "A,B", or names and 0-based indices


def lead_words(leads: LeadChoice | None) -> list[str]:
    """Each name or index that a choice of leads may mean. A name may hold a comma."""
    if isinstance(leads, str):
        return [word.strip() for word in (leads, *leads.split(",")) if word.strip()]
    return [str(lead).strip() for lead in ([leads] if isinstance(leads, int) else leads or ())]


def ecg_channels(
    contents: Contents, file_name: str, warnings: list[str], wanted: Sequence[str] = ()
) -> dict[int, Channel]:
    """The leads, by their place among the file's channels.

    A channel that the user names in `wanted` is one, whatever it holds, and gets the name that was used.
    """
    channels = contents.channels
    kinds = {c: Kind.ECG if contents.only_ecg else c.kind or kind_of(c.name, c.units) for c in channels}
    by_name = _by_name(kinds, contents.mostly_ecg)
    looks = {c: looks_of(c) for c in by_name if contents.table or kinds[c] is Kind.UNKNOWN}
    if contents.table and Looks.BEATS not in looks.values():  # what is named ECG may be a flag or an ID
        looks |= {c: looks_of(c) for c in channels if kinds[c] is Kind.UNKNOWN and c not in looks}
    taken = _by_looks([c for c in channels if c in by_name or c in looks], kinds, looks, contents.table)
    asked = _asked_for(channels, wanted)
    if asked:
        taken = [c for c in taken if kinds[c] is Kind.ECG or looks[c] is Looks.BEATS]
    elif any(word.isdecimal() and len(taken) <= int(word[:9]) < len(by_name) for word in wanted):
        taken = by_name  # the index counts the channels that the samples spoke against, too
    if not taken and not asked:
        raise _no_ecg(channels, looks, file_name)
    left = [c for c in channels if c not in taken and c not in asked]
    if (contents.table and left) or any(c in looks for c in left):
        leads = [c for c in channels if c not in left]
        warnings.append(f"Read as ECG: {_listed(leads, {})}. Left out: {_listed(left, looks)}.")
    elif not (asked or contents.mostly_ecg or Kind.ECG in kinds.values()):
        warnings.append("No channel is named as ECG; those that could be ECG were taken for it.")
    for channel in taken:
        if _doubtful(looks.get(channel), kinds[channel]) and Looks.BEATS not in looks.values():
            warnings.append(f"{title_of(channel)} may not be ECG: it shows {looks[channel].value}.")
    return {n: replace(c, name=asked.get(c, c.name)) for n, c in enumerate(channels) if c not in left}


def _by_name(kinds: Mapping[Channel, Kind], mostly_ecg: bool) -> list[Channel]:
    named = Kind.ECG in kinds.values()
    return [
        channel
        for channel, kind in kinds.items()
        if kind is Kind.ECG
        or (kind is Kind.UNKNOWN and (not named or (mostly_ecg and mv_per_unit(channel.units))))
    ]


def _by_looks(
    channels: Sequence[Channel], kinds: Mapping[Channel, Kind], looks: Mapping[Channel, Looks], table: bool
) -> list[Channel]:
    """A channel that is not in `looks` is trusted.

    Fibrillation and a poor lead show no heartbeats either. So where no channel does, a name is believed.
    """
    named = [c for c in channels if kinds[c] is Kind.ECG and looks.get(c) is not Looks.COUNTER]
    plausible = [c for c in channels if looks.get(c, Looks.BEATS) in _MAY_BE_ECG]
    if any(looks.get(c, Looks.BEATS) is Looks.BEATS for c in channels):
        return [c for c in plausible if c in named or not table or looks[c] is not Looks.UNCLEAR]
    if named:
        return [c for c in named if looks[c] is not Looks.CONSTANT] or named
    if table:
        return plausible if sum(looks[c] is Looks.UNCLEAR for c in plausible) <= _MOST_UNCLEAR else []
    return plausible or [c for c in channels if looks[c] is not Looks.COUNTER]


def _doubtful(looks: Looks | None, kind: Kind) -> bool:
    return looks in (Looks.SLOW, Looks.DIGITAL) or (looks is Looks.UNCLEAR and kind is Kind.UNKNOWN)


def _asked_for(channels: Sequence[Channel], wanted: Sequence[str]) -> dict[Channel, str]:
    """The channels that `wanted` names, each with the name of its own that matched."""
    folded = {word.casefold() for word in wanted if not word.isdecimal()}
    return {c: name for c in channels for name in (c.title, c.name) if name and name.casefold() in folded}


def _no_ecg(channels: Sequence[Channel], looks: Mapping[Channel, Looks], file_name: str) -> ScannerError:
    if not channels:
        return ScannerError(f"{file_name} has no ECG channel.")
    words = f"{file_name} has no ECG channel: it holds {_listed(channels, looks)}."
    seen = {c: looks.get(c) or looks_of(c) for c in channels[: 2 * _LISTED] if c.fs >= 50}
    if beating := [c for c in seen if seen[c] is Looks.BEATS]:
        hint = f"{title_of(beating[0])} shows heartbeats. If it is ECG, name it (--leads)."
    elif Looks.UNCLEAR in seen.values() or Looks.SLOW in looks.values():
        hint = "If one is ECG all the same, name it (--leads)."
    else:
        return ScannerError(words)
    return NeedsInput(f"{words} {hint}", ["leads"])


def plain_name(name: str) -> str:
    """A channel's name, cut to MAX_NAME and with no control characters."""
    return "".join(filter(str.isprintable, name))[:MAX_NAME]


def title_of(channel: Channel) -> str:
    """What to call a channel in a message."""
    return plain_name(channel.title or channel.name) or "(no name)"


def _listed(channels: Sequence[Channel], looks: Mapping[Channel, Looks]) -> str:
    """Their names, with why the samples spoke against each."""
    reasons = {c: looks[c] for c in channels if looks.get(c, Looks.BEATS) not in (Looks.BEATS, Looks.BRIEF)}
    items = [title_of(c) + (f" ({reasons[c].value})" if c in reasons else "") for c in channels[:_LISTED]]
    return ", ".join(items) + (f" and {len(channels) - _LISTED} more" if len(channels) > _LISTED else "")
