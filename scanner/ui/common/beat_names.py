"""How a beat's label and its subtype are written together."""

from scanner.core.beats import LABEL_NAMES, SUBTYPE_WORDS, Beats


def symbols(beats: Beats, rows: slice) -> list[str]:
    """Each beat's letter, followed by a small one for its subtype: "N", "Na", "Pd"."""
    labels: list[str] = beats.labels[rows].tolist()
    if not beats.subtype_codes[rows].any():
        return labels
    pairs = zip(labels, beats.take(rows).subtypes.tolist(), strict=True)
    return [label + SUBTYPE_WORDS[subtype][0] if subtype else label for label, subtype in pairs]


def symbol(beats: Beats, index: int) -> str:
    return symbols(beats, slice(index, index + 1))[0]


def name(beats: Beats, index: int) -> str:
    """That of the beat's subtype, or else of its label."""
    subtype = str(beats.take(slice(index, index + 1)).subtypes[0])
    return SUBTYPE_WORDS[subtype][1] if subtype else LABEL_NAMES[beats.labels[index]]
