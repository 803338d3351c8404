"""A station's page. Its long tables are read one page at a time, so its cost does not grow with its history."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from fastapi import Depends, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from registry.db.ledger import Reader
from registry.records.columns import take_rows
from registry.records.pages import ReleaseChange
from registry.records.stations import Station
from registry.services.gravity.listing import list_gravity
from registry.services.models.listing import model_records
from registry.services.publishing.publication import withdrawn_releases_of
from registry.services.results import station_versions
from registry.services.results.release_changes import release_changes, release_pairs
from registry.services.stations.corrections import correction_records
from registry.services.stations.height_history import height_history
from registry.services.stations.listing import station_records
from registry.services.stations.lookup import look_up_stations, stored_code
from registry.services.stations.position_pages import page_of_positions
from registry.services.withdrawals import withdrawals_of
from registry.web import charts
from registry.web.height_chart import HeightChart
from registry.web.land import small_map
from registry.web.paging import Count, Pager
from registry.web.rendering import page
from registry.web.site import Name, Served

_MOST_PLOTTED = 40
"""How many of a station's newest results its chart shows. The published one is always among them."""
_CHANGES_ON_A_PAGE = 5
"""Each change is worked out when the page is asked for, so a page has few."""
_SURROUNDINGS = 3.0
"""The small map links to the stations within this many degrees."""


class _ChangePager(Pager):
    """Pages the changes between releases."""

    @property
    def rows(self) -> slice:
        """Return the changes that are on this page."""
        return slice((self.page - 1) * _CHANGES_ON_A_PAGE, self.page * _CHANGES_ON_A_PAGE)

    @property
    def last(self) -> int:
        """Return the number of the last page."""
        return max(1, math.ceil(self.total / _CHANGES_ON_A_PAGE))


@dataclass(frozen=True)
class _Asked:
    """Holds the result that is asked for, and the page of each long table."""

    version: int | None
    versions: Pager
    positions: Pager
    changes: Pager
    causes: bool
    """This asks for the causes of the changes whose models take long to read."""


async def _asked(
    version: Annotated[int | None, Query(ge=1)] = None,
    page: Count = 1,
    positions: Count = 1,
    changes: Count = 1,
    causes: bool = False,
) -> _Asked:
    return _Asked(version, Pager(page), Pager(positions), _ChangePager(changes), causes)


async def station(request: Request, site: Served, code: Name, asked: Annotated[_Asked, Depends(_asked)]) -> Response:
    """Show a station with its published result, or with the result ``version``. Any other is plainly marked."""

    def shown() -> Response:
        with site.reading() as reader:
            values = _contents(reader, stored_code(code), asked)
        return page(request, "station.html", **values)

    return await (site.comparing.run(shown) if asked.causes else run_in_threadpool(shown))


def _contents(reader: Reader, code: str, asked: _Asked) -> dict[str, Any]:
    ids = look_up_stations(reader, np.array([code], dtype=object))
    if not ids.all():
        raise HTTPException(404, f"There is no station {code!r}.")
    station_id, record = int(ids[0]), next(station_records(reader, ids))
    values = _results(reader, station_id, record, asked)
    heights = height_history(reader, station_id, values["result"].result if values["result"] else None)
    positions, asked.positions.total = page_of_positions(reader, station_id, asked.positions.rows)
    return values | {
        "station": record,
        "map": small_map(record.latitude, record.longitude),
        "surroundings": _box_around(record),
        "chart": HeightChart(heights) if heights else None,
        "corrections": list(correction_records(reader, code))[::-1],
        "positions": positions,
        "position_pages": asked.positions,
        "observations": list(list_gravity(reader, [code])),
        "changes": _changes(reader, station_id, asked) if record.published_release else [],
        "change_pages": asked.changes,
    }


def _results(reader: Reader, station_id: int, record: Station, asked: _Asked) -> dict[str, Any]:
    """Return one page of the versions, and the one that is shown: as asked, or the published, or the newest working."""
    newest_first = range(station_versions.count_versions(reader, station_id), 0, -1)
    if asked.version and asked.version not in newest_first:
        raise HTTPException(404, f"{record.station} has no version {asked.version}.")
    published = record.published_version
    shown = asked.version or published or station_versions.newest_version_in_force(reader, station_id)
    listed = sorted(asked.versions.of(newest_first))
    plotted = sorted({*newest_first[:_MOST_PLOTTED], *filter(None, [published])})
    results = station_versions.results_by_version(reader, station_id, [*listed, *plotted, *filter(None, [shown])])
    history = station_versions.with_changes(reader, station_id, [results[number] for number in listed], published)
    values: dict[str, Any] = {"result": None, "history": history[::-1], "versions": asked.versions}
    if not shown:
        return values

    result, marks = results[shown], [results[number] for number in plotted]
    trail = station_versions.trail_with_sources(reader, result)
    return values | {
        "result": result,
        "trail": trail,
        "model": replace(next(model_records(reader, [trail.model])), max_degree=result.max_degree),
        "run_withdrawal": withdrawals_of(reader).runs.get(result.run),
        "release_withdrawals": withdrawn_releases_of(reader, station_id, result.result)
        if result.withdrawn_releases
        else {},
        "plotted": marks,
        "axis": charts.with_margins([row.c_ihrf for row in marks], [row.sigma for row in marks], 0.1),
    }


def _changes(reader: Reader, station_id: int, asked: _Asked) -> list[ReleaseChange]:
    pairs = release_pairs(reader, station_id)
    rows = asked.changes.of(np.arange(len(pairs["after"])))
    return release_changes(reader, take_rows(pairs, rows), with_heavy_models=asked.causes)


def _box_around(record: Station) -> str:
    west, east = ((record.longitude + side + 180) % 360 - 180 for side in (-_SURROUNDINGS, _SURROUNDINGS))
    south, north = max(record.latitude - _SURROUNDINGS, -90), min(record.latitude + _SURROUNDINGS, 90)
    return f"{west:.2f},{south:.2f},{east:.2f},{north:.2f}"
