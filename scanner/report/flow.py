"""The blocks that pages are made of, and where the pages break.

Every block knows its height, so all page numbers are known before anything is drawn.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from scanner.report import fonts, style
from scanner.report.pen import Align, Pen
from scanner.report.style import WIDTH_MM, Colour, Type

_CELL_GAP_MM = 2.0
_ROW_PAD_MM = 0.5


@dataclass(frozen=True)
class Block:
    """A drawing as wide as the printed area."""

    height_mm: float
    paint: Callable[[Pen], object] | None = None
    keep: bool = False  # on one page with the next block
    anchor: str = ""  # a target for links
    bookmark: str = ""
    level: int = 0  # of the bookmark
    head: Sequence["Block"] = ()  # repeated above this block if it opens a page
    new_page: bool = False


NEW_PAGE = Block(0, keep=True, new_page=True)


def height_of(blocks: Iterable[Block]) -> float:
    return sum(block.height_mm for block in blocks)


def paginate(blocks: Sequence[Block], room_mm: float) -> list[list[Block]]:
    """Blocks that are kept together are parted only if they would not fit on a page of their own."""
    pages: list[list[Block]] = [[]]
    used_mm, joined = 0.0, False
    for number, block in enumerate(blocks):
        last = number
        while not joined and blocks[last].keep and last + 1 < len(blocks):
            last += 1
        needed_mm = height_of(blocks[number : last + 1])
        if needed_mm > room_mm:
            needed_mm = room_mm / 2
        if used_mm and (block.new_page or used_mm + needed_mm > room_mm + 1e-6):
            if block.paint or block.keep or block.anchor:
                pages.append(list(block.head))
                used_mm = height_of(block.head)
            else:
                continue  # space, at the foot of a page
        pages[-1].append(block)
        used_mm, joined = used_mm + block.height_mm, block.keep
    return pages


def kept_together(blocks: Sequence[Block]) -> list[Block]:
    return [replace(block, keep=True) for block in blocks[:-1]] + list(blocks[-1:])


def heading(key: str, text: str) -> Block:
    def paint(pen: Pen) -> None:
        pen.text(0, 7, text, style.HEADING)
        pen.line(0, 8.6, WIDTH_MM, 8.6, style.ACCENT, 0.3)

    return Block(10.5, paint, keep=True, anchor=key, bookmark=text)


def subheading(text: str, note: str = "") -> Block:
    def paint(pen: Pen) -> None:
        width_mm = pen.text(0, 4.6, text, style.SUBHEADING)
        pen.text(WIDTH_MM, 4.6, fonts.shorten(note, style.NOTE, WIDTH_MM - width_mm - 4), style.NOTE, "right")

    return Block(5.8, paint, keep=True)


def lines(text: str, type_: Type = style.BODY, keep: bool = False) -> list[Block]:
    """A paragraph, one block a line, so that it flows from page to page."""

    def line(words: str) -> Block:
        return Block(type_.line_mm, lambda pen: pen.text(0, type_.baseline_mm, words, type_), keep)

    return [line(words) for words in fonts.wrap(text, type_, WIDTH_MM)] if text else []


def note(text: str) -> list[Block]:
    """Small print under a table or a chart."""
    return [Block(1.2), *lines(text, style.NOTE)]


@dataclass(frozen=True)
class Column:
    title: str
    width_mm: float
    align: Align = "right"
    group: str = ""  # a title shared with the neighbours that have the same one


@dataclass(frozen=True)
class Row:
    cells: Sequence[str]
    type_: Type = style.SMALL
    link: str = ""  # an anchor; its page number is set at the row's right end


def table(
    columns: Sequence[Column],
    rows: Sequence[Row],
    pad_mm: float = _ROW_PAD_MM,
    fills: tuple[Colour, Colour | None] = (style.HEAD, style.PANEL),
) -> list[Block]:
    """Cells wrap, and the titles are repeated on each page. `fills` are of those, and of every other row."""
    head = [_group_titles(columns)] if any(column.group for column in columns) else []
    head += _row(columns, Row([column.title for column in columns], style.SMALL_STRONG), fills[0], pad_mm)
    head = [replace(block, keep=True) for block in head]
    body = [
        line for n, row in enumerate(rows) for line in _row(columns, row, fills[1] if n % 2 else None, pad_mm)
    ]
    # No row is left alone at the foot of a page, or at the head of the next.
    ends = (0, len(body) - 2) if len(body) > 1 else ()
    return head + [replace(line, head=head, keep=line.keep or n in ends) for n, line in enumerate(body)]


def _row(columns: Sequence[Column], row: Row, fill: Colour | None, pad_mm: float) -> list[Block]:
    """One block for each line of the row, so that a very long cell can cross a page."""
    type_ = row.type_
    cells = [
        fonts.wrap(cell, type_, column.width_mm - _CELL_GAP_MM)
        for cell, column in zip(row.cells, columns, strict=False)
    ]
    count = max(map(len, cells))
    width_mm = sum(column.width_mm for column in columns)

    def line(number: int) -> Block:
        above_mm = pad_mm * (number == 0)
        height_mm = above_mm + type_.line_mm + pad_mm * (number == count - 1)

        def paint(pen: Pen) -> None:
            if fill:
                pen.box(0, 0, width_mm, height_mm + 0.05, fill)
            x, y = 0.0, above_mm + type_.baseline_mm
            for cell, column in zip(cells, columns, strict=False):
                inset = _CELL_GAP_MM / 2 if column.align == "left" else column.width_mm - _CELL_GAP_MM / 2
                if number < len(cell):
                    pen.text(x + inset, y, cell[number], type_, column.align)
                x += column.width_mm
            if number == 0:
                pen.page_of(width_mm - _CELL_GAP_MM / 2, y, row.link, style.LINK)
                pen.link(0, 0, width_mm, height_mm, row.link)

        return Block(height_mm, paint, keep=number < min(count - 1, 3))

    return [line(number) for number in range(count)]


def _group_titles(columns: Sequence[Column]) -> Block:
    extents: dict[str, tuple[float, float]] = {}
    x = 0.0
    for column in columns:
        if column.group:
            extents[column.group] = (extents.get(column.group, (x, x))[0], x + column.width_mm)
        x += column.width_mm

    def paint(pen: Pen) -> None:
        pen.box(0, 0, x, 4.65, style.HEAD)
        for title, (left, right) in extents.items():
            pen.text((left + right + 1) / 2, 3.2, title, style.SMALL_STRONG, "centre")
            pen.line(left + 2, 4.2, right - 1, 4.2, style.ACCENT)

    return Block(4.6, paint)


def stacked(pen: Pen, blocks: Iterable[Block]) -> None:
    """Draw blocks one under another."""
    for block in blocks:
        if block.paint:
            block.paint(pen)
        pen = pen.moved(0, block.height_mm)


def side_by_side(*columns: tuple[float, Sequence[Block]]) -> Block:
    """Columns, each given as its left edge and its blocks, as one block."""

    def paint(pen: Pen) -> None:
        for left_mm, blocks in columns:
            stacked(pen.moved(left_mm, 0), blocks)

    return Block(max(height_of(blocks) for _, blocks in columns), paint)


def halved_table(columns: Sequence[Column], rows: Sequence[Row]) -> Block:
    """A narrow table in two halves, one against each margin."""
    half, right_mm = (len(rows) + 1) // 2, WIDTH_MM - sum(column.width_mm for column in columns)
    halves = ((0.0, rows[:half]), (right_mm, rows[half:]))
    return side_by_side(*((left_mm, table(columns, part, 0.35)) for left_mm, part in halves if part))
