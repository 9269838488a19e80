"""How to share a terminal's width among a table's columns, so that the least is broken."""

from collections.abc import Iterable, Sequence

from rich.cells import cell_len

GAP = 2  # between two columns
_PROSE_WIDTH = 20  # narrower than this, a sentence is hard to read


def column_widths(headers: Sequence[str], rows: Sequence[Sequence[str]], width: int) -> list[int]:
    """Wrap the headers first, then the last column, which holds any prose, then the others.

    Words are split only if nothing else will do.
    """
    whole, cells_whole, words_whole = [], [], []
    for header, *cells in zip(headers, *rows, strict=True):
        line = _longest(line for cell in cells for line in cell.split("\n"))
        word = _longest(word for text in (header, *cells) for word in text.split())
        whole.append(max(line, cell_len(header)))
        cells_whole.append(max(line, word))
        words_whole.append(word)
    prose_wrapped = [*cells_whole[:-1], max(words_whole[-1], _PROSE_WIDTH)]

    widths, room = whole, width - GAP * (len(headers) - 1)
    for floors in (cells_whole, prose_wrapped, words_whole, [1] * len(headers)):
        while sum(widths) > room and (spare := [i for i, w in enumerate(widths) if w > floors[i]]):
            widths[max(spare, key=widths.__getitem__)] -= 1
    return widths


def _longest(texts: Iterable[str]) -> int:
    return max([1, *map(cell_len, texts)])
