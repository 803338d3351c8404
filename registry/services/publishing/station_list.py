"""Gives the records of the stations that a visitor has found in the directory."""

from registry.db.ledger import Reader
from registry.records.columns import last_of_each
from registry.records.pages import ListedStation, Publication
from registry.records.results import Result
from registry.records.stations import Station
from registry.services.publishing.directory import Directory, Rows, terms_at
from registry.services.results.listing import result_records
from registry.services.results.selection import ResultSelection, select_results
from registry.services.stations.listing import station_records
from registry.terms import ResultState


def station_summaries(reader: Reader, directory: Directory, rows: Rows) -> list[ListedStation]:
    """Return the stations in these rows as ``station list`` gives them, each with its state and its newest result."""
    codes = directory.codes[rows].tolist()
    if not codes:  # A selection without codes would mean all stations.
        return []
    current = select_results(reader, ResultSelection(codes))
    newest_ids = current["id"][last_of_each(current["station_id"])]
    newest_by_code = {result.station: result for result in result_records(reader, newest_ids)}
    stations = station_records(reader, directory.station_ids[rows])
    states = terms_at(ResultState, directory.states[rows])
    publications = terms_at(Publication, directory.publications[rows])
    return [
        _summarise(station, state, publication, newest_by_code.get(station.station))
        for station, state, publication in zip(stations, states, publications, strict=True)
    ]


def _summarise(station: Station, state: str, publication: str, newest: Result | None) -> ListedStation:
    return ListedStation(
        **vars(station),
        result_state=state,
        result=newest.result if newest else None,
        c_ihrf=newest.c_ihrf if newest else None,
        sigma=newest.sigma if newest else None,
        normal_height=newest.normal_height if newest else None,
        model=newest.model if newest else None,
        model_version=newest.model_version if newest else None,
        method=newest.method if newest else None,
        publication=publication,
        result_standing=newest.standing if newest else None,
        result_stale=newest.stale if newest else None,
        result_version=newest.version if newest else None,
    )
