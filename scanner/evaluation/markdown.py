"""Markdown tables, for the scores and the benchmarks."""

from collections.abc import Iterable, Sequence


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Lined up, with all columns but the first set right. A float gets two decimals."""
    cells = [[f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows]
    first, *others = (max(2, *map(len, column)) for column in zip(headings, *cells, strict=True))

    def line(row: Sequence[str]) -> str:
        numbers = (cell.rjust(width) for cell, width in zip(row[1:], others, strict=True))
        return f"| {' | '.join([row[0].ljust(first), *numbers])} |"

    rule = ["-" * first, *("-" * (width - 1) + ":" for width in others)]
    return "\n".join(map(line, [headings, rule, *cells]))
