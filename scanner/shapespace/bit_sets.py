"""The sets of twelve bits that a study's shapes may use. Each study stores the number of its own."""

from scanner.shapespace import bits, format_1_bits

FORMAT_1, CURRENT = 1, 2
_NAMES = {FORMAT_1: format_1_bits.BIT_NAMES, CURRENT: bits.BIT_NAMES}


def explained(shape: int, bit_set: int) -> list[tuple[str, bool]]:
    """Each bit in words, lowest first, and whether it is set. A later release's set has no words here."""
    return [(name, bool(shape >> bit & 1)) for bit, name in enumerate(_NAMES.get(bit_set, ()))]
