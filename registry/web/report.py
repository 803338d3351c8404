"""Writes the report of a release: one HTML file that loads nothing and runs nothing, and that prints well."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from registry.db.ledger import Reader
from registry.geodesy.constants import W0
from registry.records.columns import split_names
from registry.services.output_files import draft_file
from registry.services.publishing.export import check_export_file
from registry.services.publishing.report import Report, gather_report
from registry.terms import Role
from registry.web.language_codes import Language
from registry.web.report_map import MappedStation, maps_of
from registry.web.templating import environment

CONTENT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'"
"""A browser may apply the report's own style sheet, and do nothing else. The file states this, as does the service."""


def export_report(
    reader: Reader, path: Path, name: str, language: Language, *, overwrite: bool = False, dry_run: bool = False
) -> int:
    """Write the report of a release, whole or not at all, and return how many stations it has."""
    check_export_file(path, overwrite)
    report = gather_report(reader, name)
    if not dry_run:
        with draft_file(path) as draft, draft.open("w", encoding="utf-8", newline="\n") as stream:
            stream.writelines(_pieces_of_text(report, language))
    return len(report.results)


def _pieces_of_text(report: Report, language: Language) -> Iterator[str]:
    series = {(used.model.model, used.model.version): index for index, used in enumerate(report.models)}
    stations = [
        MappedStation(
            row.station, row.latitude, row.longitude, series[row.model, row.model_version], row.role == Role.IHRF
        )
        for row in report.results
    ]
    flag_counts = Counter(flag for row in report.results for flag in split_names(row.all_flags))
    template = environment(language.value).get_template("report.html")
    return template.generate(
        report=report,
        release=report.release,
        maps=maps_of(stations),
        ihrf_count=sum(station.is_leading for station in stations),
        flag_numbers={flag: number for number, (flag, _) in enumerate(flag_counts.most_common(), start=1)},
        flag_counts=flag_counts,
        split_names=split_names,
        css_text=_css_text,
        content_policy=CONTENT_POLICY,
        w0=f"{W0:,}".replace(",", "\N{NARROW NO-BREAK SPACE}"),
    )


def _css_text(text: str) -> str:
    """Return a text for a string of a style sheet. Every character is escaped, so none can end that string."""
    return "".join(f"\\{ord(character):06x}" for character in text)
