"""Creates a release: it chooses the results, checks them, and stores them together with the findings."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from registry.db import bulk, tables
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.formats.text.cleaning import clean_text
from registry.messages import NAMES_SHOWN, abbreviate_list, count_of, get_logger
from registry.records.columns import align_rows
from registry.records.findings import FindingKind
from registry.records.results import Result
from registry.services.computing.stored_runs import run_number
from registry.services.publishing.checking import check_choice
from registry.services.publishing.choosing import Choice, ReleaseRequest, choose_results, stations_by_model
from registry.services.publishing.findings import FindingGroup, count_findings, findings_in_words, store_findings
from registry.services.publishing.releases import list_releases
from registry.services.results.listing import result_records
from registry.services.stations.lookup import count_and_name, in_code_order, station_codes
from registry.terms import ReleaseBasis, Severity, StalePolicy

log = get_logger(__name__)

_LONGEST_NAME = 100


def check_release(reader: Reader, request: ReleaseRequest) -> tuple[Choice, list[FindingGroup]]:
    """Return the results that a release would take, and the findings about them. Nothing is stored."""
    choice = choose_results(reader, request)
    findings = check_choice(reader, choice)
    if len(choice.results["id"]) == 0 and not count_findings(findings, Severity.ERROR):
        advice = " To see why: ihrf status" if choice.policy else ""
        raise RegistryError(f"No result qualifies for this release.{advice}")
    return choice, findings


def chosen_records(reader: Reader, choice: Choice) -> Iterator[Result]:
    """Return the chosen results in order of station code."""
    in_order = in_code_order(reader, choice.results["station_id"])
    return result_records(reader, align_rows(choice.results, "station_id", in_order)["id"])


def log_choice(reader: Reader, choice: Choice) -> None:
    """Say how many stations each model gives, and which stations the policy leaves out."""
    shares = stations_by_model(reader, choice.results)
    if shares:
        log.info("; ".join(f"{count_of(count, 'station')} from {name}" for name, count in shares.items()) + ".")
    left_out = np.setdiff1d(choice.station_ids, choice.results["station_id"])
    if choice.basis is ReleaseBasis.POLICY and len(left_out) > 0:
        log.info(f"No result meets the policy at {count_and_name(reader, left_out)}.")


def create_release(writer: Writer, name: str, request: ReleaseRequest) -> str:
    """Store a release unless its check finds an error, and return its name as it is stored."""
    name = _checked_name(writer, name)
    choice, findings = check_release(writer, request)
    errors = [group for group in findings if group.severity is Severity.ERROR]
    if errors:
        raise RegistryError(_refusal(writer, choice, errors))

    preference = json.dumps(choice.model_names, ensure_ascii=False)
    release_id = writer.add(tables.release, name=name, preference=preference, basis=choice.basis.value)
    for chunk in bulk.chunks(np.sort(choice.results["id"])):
        results = writer.by_id(tables.result, chunk, "station_id", "version")
        members = {"release_id": release_id, "station_id": results["station_id"], "version": results["version"]}
        writer.append(tables.release_result, len(chunk), members)
    store_findings(writer, release_id, findings)

    log_choice(writer, choice)
    for line in findings_in_words(writer, findings):
        log.warning(line)
    return name


def _checked_name(reader: Reader, typed: str) -> str:
    name = clean_text(typed)
    if not name or run_number(name) is not None or len(name) > _LONGEST_NAME:
        raise RegistryError(
            f"A release's name has 1 to {_LONGEST_NAME} characters, and not digits only, which would be a run."
        )
    if any(existing.release.casefold() == name.casefold() for existing in list_releases(reader)):
        raise RegistryError(f"There is already a release {name!r}, and a release never changes. Choose another name.")
    return name


def _refusal(reader: Reader, choice: Choice, errors: Sequence[FindingGroup]) -> str:
    """Return the message that refuses a release: its errors, and what to do about them."""
    count = count_findings(errors, Severity.ERROR)
    lines = [f"The release is refused, because its check finds {count_of(count, 'error')}."]
    lines += [f"  {line}" for line in findings_in_words(reader, errors)]
    if choice.policy:
        lines.append("An IHRF station needs a result that meets the policy and is not stale. See: ihrf status")
    stale = [group.station_ids for group in errors if group.kind is FindingKind.STALE]
    if stale and choice.request.stale is StalePolicy.REFUSE:
        ids = in_code_order(reader, np.concatenate(stale))
        codes = abbreviate_list(station_codes(reader, ids[:NAMES_SHOWN]).tolist(), len(ids))
        mend = "ihrf compute" if choice.policy else "ihrf recompute"
        others = "add --stale skip or --stale include" + (" for stations of other roles" if choice.policy else "")
        lines.append(f"It has {count_of(len(ids), 'stale result')} ({codes}). Run {mend} first, or {others}.")
    return "\n".join(lines)
