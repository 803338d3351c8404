"""The pages about releases: their results, findings and reports, and the difference between two."""

from fastapi import APIRouter, Request, Response

from registry.db.ledger import Reader
from registry.records.results import ChangeOverview, ResultChange
from registry.services.computing.policy import policy_records
from registry.services.computing.stored_runs import run_number
from registry.services.publishing.releases import list_releases
from registry.services.publishing.report_findings import alike_findings, page_of_findings
from registry.services.results.comparison import comparison_overview, pairs_between, result_changes
from registry.services.results.listing import result_records
from registry.services.results.selection import ResultSelection, require_release, select_results
from registry.services.withdrawals import Withdrawal, withdrawals_of
from registry.web import languages
from registry.web.downloads import FileFormat, release_file
from registry.web.language_codes import Language
from registry.web.paging import Paged
from registry.web.rendering import page
from registry.web.site import Name, Served, Text, refusal_as_404

router = APIRouter(include_in_schema=False)

_GROUPS_OF_A_KIND = 5
"""How many groups of each kind of finding a release's page shows. The page of its findings has them all."""
_STATIONS_OF_A_GROUP = 10


@router.get("/releases")
def releases_page(request: Request, site: Served) -> Response:
    """Show the releases, the newest first, and the policy for the next one."""
    with site.reading() as reader:
        releases, policy = list(list_releases(reader))[::-1], list(policy_records(reader))
    return page(request, "releases.html", releases=releases, policy=policy)


@router.get("/releases/{name:path}")
def release(request: Request, site: Served, name: Name, pager: Paged) -> Response:
    """Show one release with its findings and its results."""
    with site.reading() as reader, refusal_as_404():
        about = next(list_releases(reader, name))
        records = list(result_records(reader, pager.of(select_results(reader, ResultSelection(release=name))["id"])))
        groups = alike_findings(reader, name, _GROUPS_OF_A_KIND, _STATIONS_OF_A_GROUP)
    return page(request, "release.html", release=about, records=records, groups=groups, pager=pager)


@router.get("/findings")
def findings(request: Request, site: Served, release: Text, pager: Paged) -> Response:
    """Show every finding of a release's check."""
    with site.reading() as reader, refusal_as_404():
        about = next(list_releases(reader, release))
        records, pager.total = page_of_findings(reader, release, pager.rows)
    return page(request, "findings.html", release=about, records=records, pager=pager)


@router.get("/report")
async def report(request: Request, site: Served, release: Text) -> Response:
    """Show a release's report in the request's language."""
    language = Language(languages.of_request(request))
    response = await release_file(site, release, FileFormat.HTML, language=language, disposition="inline")
    response.headers["Vary"] = "Accept-Language, Cookie"
    return response


def _withdrawal_of_side(reader: Reader, name: str) -> Withdrawal | None:
    """Return the withdrawal of one side of a difference, which is a run's number or a release's name."""
    run_id, withdrawals = run_number(name), withdrawals_of(reader)
    return withdrawals.releases.get(require_release(reader, name)) if run_id is None else withdrawals.runs.get(run_id)


@router.get("/difference")
async def difference(request: Request, site: Served, first: Text, second: Text, pager: Paged) -> Response:
    """Show the second release or run minus the first."""

    withdrawals: dict[str, Withdrawal | None] = {}

    def compared() -> tuple[ChangeOverview, list[ResultChange]]:
        with site.reading() as reader:
            with refusal_as_404():
                pairs = pairs_between(reader, first, second)
            withdrawals.update({name: _withdrawal_of_side(reader, name) for name in (first, second)})
            pager.total = len(pairs.station_ids)
            return comparison_overview(reader, pairs), list(result_changes(reader, pairs.only(pager.rows)))

    summary, records = await site.comparing.run(compared)
    sides = {"first": first, "second": second, "withdrawals": withdrawals}
    return page(request, "difference.html", **sides, summary=summary, records=records, pager=pager)
