"""Warns a user who reads or exports results that are withdrawn, or that are not the published values."""

from collections.abc import Sequence

import numpy as np

from registry.db import bulk
from registry.db.ledger import Reader
from registry.messages import get_logger
from registry.services.computing.stored_runs import run_number
from registry.services.results.selection import ResultSelection, require_release, select_results
from registry.services.stations.lookup import count_and_name
from registry.services.stations.published import published_results
from registry.services.withdrawals import withdrawals_of

log = get_logger(__name__)


def warn_if_withdrawn(reader: Reader, *, release: str | None = None, run_id: int | None = None) -> None:
    """Warn if the release or the run that a user has named is withdrawn."""
    withdrawn = withdrawals_of(reader)
    if release is not None and (withdrawal := withdrawn.releases.get(require_release(reader, release))):
        log.warning(f"Release {release} was {withdrawal}.")
    if run_id is not None and (withdrawal := withdrawn.runs.get(run_id)):
        log.warning(f"Run {run_id} was {withdrawal}.")


def warn_if_either_is_withdrawn(reader: Reader, names: Sequence[str]) -> None:
    """Do the same for the sides of a comparison, each of which is a run's number or a release's name."""
    for name in names:
        run_id = run_number(name)
        warn_if_withdrawn(reader, release=name if run_id is None else None, run_id=run_id)


def warn_of_exported_results(reader: Reader, selection: ResultSelection) -> None:
    """Name the stations at which an exported release rests on a withdrawn run, or other results are not published."""
    results = select_results(reader, selection)
    station_ids = results["station_id"]
    if selection.release is not None:
        from_withdrawn = station_ids[np.isin(results["run_id"], list(withdrawals_of(reader).runs))]
        if len(from_withdrawn) > 0:
            log.warning(f"The value comes from a withdrawn run at {count_and_name(reader, from_withdrawn)}.")
        return
    published = np.concatenate([published_results(reader, ids)["result_id"] for ids in bulk.chunks(station_ids)])
    with_another = np.unique(station_ids[(published > 0) & (published != results["id"])])
    if len(with_another) > 0:
        log.warning(
            f"The file has results that are not the published value at {count_and_name(reader, with_another)}."
            " For published values, add --release."
        )
