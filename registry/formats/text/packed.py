"""Holds a long column of texts in little memory, and gives it out in blocks that can be searched as one text.

A million short texts take 60 MB as objects, and 12 MB when they are joined.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import overload

BLOCK_SIZE = 20_000


@dataclass(frozen=True)
class Block:
    """Holds up to ``BLOCK_SIZE`` cells."""

    text: str
    """It has one line for each cell. A line end inside a cell has become a space here."""
    kind: type[str] | None
    """This is the class of all cells that are not empty, or None if they differ."""
    kept_cells: Sequence[str] | None
    """The cells are kept as they are if the text and the kind cannot give them back."""

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Block":
        """Return the block of one cell or more."""
        kinds = set(map(type, filter(None, cells))) or {str}
        kind = kinds.pop() if len(kinds) == 1 else None
        text = "\n".join(cells)
        if text.count("\n") >= len(cells):
            return cls("\n".join(cell.replace("\n", " ") for cell in cells), kind, cells)
        return cls(text, kind, None if kind else cells)

    def iterate(self) -> Iterator[str]:
        """Go through the cells, each of the class that it had."""
        if self.kept_cells is not None:
            return iter(self.kept_cells)
        kind, lines = self.kind, self.text.split("\n")
        if kind is None or kind is str:
            return iter(lines)
        return (kind(line) if line else "" for line in lines)

    def cells(self) -> Sequence[str]:
        """Return the cells all at once."""
        return list(self.iterate())

    @property
    def is_blank(self) -> bool:
        """Return whether all cells are empty."""
        return not self.text.strip()


class PackedTexts(Sequence[str]):
    """Is a sequence of texts that is quick to go through in order. Every block but the last is full."""

    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self._length = 0
        self._open_block: tuple[int, Sequence[str]] = (-1, ())

    def add_block(self, cells: Sequence[str]) -> None:
        """Add ``BLOCK_SIZE`` cells, or fewer if they are the last."""
        self.blocks.append(Block.of(cells))
        self._length += len(cells)

    def __len__(self) -> int:
        """Return the number of cells."""
        return self._length

    def __iter__(self) -> Iterator[str]:
        """Go through the cells in order."""
        return chain.from_iterable(block.iterate() for block in self.blocks)

    @overload
    def __getitem__(self, index: int) -> str: ...

    @overload
    def __getitem__(self, index: slice) -> list[str]: ...

    def __getitem__(self, index: int | slice) -> str | list[str]:
        """Return a cell, or a list of cells. The block that was used last stays unpacked."""
        rows = range(self._length)
        if isinstance(index, slice):
            return [self[row] for row in rows[index]]
        number, place = divmod(rows[index], BLOCK_SIZE)
        if self._open_block[0] != number:
            self._open_block = (number, self.blocks[number].cells())
        return self._open_block[1][place]


def blocks_of(cells: Sequence[str]) -> list[Block]:
    """Return the blocks of any sequence of texts."""
    if isinstance(cells, PackedTexts):
        return cells.blocks
    return [Block.of(cells[start : start + BLOCK_SIZE]) for start in range(0, len(cells), BLOCK_SIZE)]
