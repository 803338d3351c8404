"""Gives a long list of the API one page at a time."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import Depends, Query, Request
from fastapi.responses import JSONResponse

from registry.records.declaring import Record
from registry.web import limits


@dataclass
class Paging:
    """Holds the parameters that choose one page of a long list."""

    request: Request
    offset: int
    limit: int

    @property
    def rows(self) -> slice:
        """Return the rows of the whole list that are on this page."""
        return slice(self.offset, self.offset + self.limit)

    def about(self, total: int) -> dict[str, Any]:
        """Return the keys that say where this page lies in a list of ``total`` items, and where the next one is."""
        address = None
        if self.rows.stop < total:
            later = self.request.url.include_query_params(offset=self.rows.stop)
            address = f"{quote(self.request.scope['path'])}?{later.query}"
        return {"total": total, "offset": self.offset, "limit": self.limit, "next": address}

    def page(self, items: Iterable[Record], total: int) -> JSONResponse:
        """Return the response for the items of this page."""
        return JSONResponse({"items": [record.as_dict() for record in items], **self.about(total)})

    def of_all(self, records: Iterable[Record]) -> JSONResponse:
        """Return the response for this page's part of a list that is short enough to make whole."""
        listed = list(records)
        return self.page(listed[self.rows], len(listed))


async def _paging(
    request: Request,
    offset: Annotated[int, Query(ge=0, le=limits.LARGEST_NUMBER)] = 0,
    limit: Annotated[int, Query(ge=1, le=limits.PAGE_SIZE)] = limits.USUAL_PAGE_SIZE,
) -> Paging:
    return Paging(request, offset, limit)


Paged = Annotated[Paging, Depends(_paging)]
