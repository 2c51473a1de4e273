"""How a beat's label and its subtype are written together."""

from scanner.core.beats import LABEL_NAMES, SUBTYPE_WORDS, Beats, symbol_of


def symbols(beats: Beats, rows: slice) -> list[str]:
    labels: list[str] = beats.labels[rows].tolist()
    if not beats.subtype_codes[rows].any():
        return labels
    pairs = zip(labels, beats.take(rows).subtypes.tolist(), strict=True)
    return [symbol_of(label, subtype) for label, subtype in pairs]


def symbol(beats: Beats, index: int) -> str:
    return symbols(beats, slice(index, index + 1))[0]


def name(beats: Beats, index: int) -> str:
    """That of the beat's subtype, or else of its label."""
    subtype = str(beats.take(slice(index, index + 1)).subtypes[0])
    return SUBTYPE_WORDS[subtype][1] if subtype else LABEL_NAMES[beats.labels[index]]
