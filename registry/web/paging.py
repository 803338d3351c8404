"""Shows a long table one page at a time."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Query

from registry.web import limits

Count = Annotated[int, Query(ge=1, le=limits.LARGEST_NUMBER)]


@dataclass
class Pager:
    """Holds which page of a long table is shown, and how long the table is."""

    page: int
    total: int = 0

    @property
    def rows(self) -> slice:
        """Return the rows of the whole table that are on this page."""
        return slice((self.page - 1) * limits.ROWS_ON_A_PAGE, self.page * limits.ROWS_ON_A_PAGE)

    @property
    def last(self) -> int:
        """Return the number of the last page."""
        return max(1, math.ceil(self.total / limits.ROWS_ON_A_PAGE))

    def of(self, items: Any) -> Any:
        """Return this page's part of the items, and note how many there are in all."""
        self.total = len(items)
        return items[self.rows]


async def _pager(page: Count = 1) -> Pager:
    return Pager(page)


Paged = Annotated[Pager, Depends(_pager)]
