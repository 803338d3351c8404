"""Standard output: records as a table, JSON or CSV."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from enum import StrEnum
from itertools import chain, islice
from typing import Any

from registry import progress
from registry.cli.terminal import printable, say
from registry.messages import get_logger

log = get_logger(__name__)

Record = Mapping[str, Any]


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


_SIZED_BY = 2_000  # rows that set a table's widths; the rest follow as they come

_POTENTIALS = (
    "potential",
    "gravitational_potential",
    "residual_potential",
    "potential_zero_tide",
    "potential_tide_free",
)

# Heading, number format and scale of the keys that a table does not show as they are.
_COLUMNS: dict[str, tuple[str, str, float]] = {
    "latitude": ("latitude", ".8f", 1),
    "longitude": ("longitude", ".8f", 1),
    "ellipsoidal_height": ("h (m)", ".4f", 1),
    "c_ihrf": ("C IHRF (m²/s²)", ".3f", 1),
    "published": ("published", ".2f", 1),
    "c_before": ("C before", ".3f", 1),
    "c_after": ("C after", ".3f", 1),
    **{f"c_{side}": (f"C {side.upper()}", ".3f", 1) for side in "ab"},
    "delta_c": ("ΔC (m²/s²)", "+z.3f", 1),
    "delta_mm": ("ΔH (mm)", "+z.1f", 1),
    **{f"from_{part}": (part, "+z.3f", 1) for part in ("model", "position", "gravity", "method")},
    "sigma": ("σ", ".3f", 1),
    "sigma_h": ("σh (m)", ".4f", 1),
    "normal_height": ("H* (m)", ".3f", 1),
    "orthometric_height": ("H (m)", ".3f", 1),
    "distance": ("distance (km)", ".3f", 1e-3),
    "gravity": ("gravity (mGal)", ".4f", 1e5),
    "gravity_sigma": ("σ (mGal)", ".4f", 1e5),
    "terrain_correction": ("TC (mGal)", ".3f", 1e5),
    "height_over_mark": ("at (m)", ".3f", 1),
    "value": ("value (m)", ".4f", 1),
    **{key: (f"{key.replace('_', ' ')} (m²/s²)", ".5f", 1) for key in _POTENTIALS},
    "height_anomaly": ("height anomaly, W = U0 (m)", ".5f", 1),
    "height_anomaly_ihrs": ("height anomaly, IHRS (m)", ".5f", 1),
    "adds": ("adds (m)", "+z.3f", 1),
    "misfit": ("misfit (m)", "+z.3f", 1),
    "offset": ("offset (m²/s²)", "+z.3f", 1),
    "offset_m": ("offset (m)", "+z.4f", 1),
    "sigma_m": ("σ (m)", ".4f", 1),
    "w0": ("W0 (m²/s²)", ".3f", 1),
    "w0_sea_level": ("W at sea level", ".3f", 1),
    "observed": ("observed", "+z.4f", 1),
    "residual": ("residual", "+z.4f", 1),
    "residual_m": ("residual (m)", "+z.4f", 1),
    "redundancy": ("r", "z.2f", 1),
    "standardised": ("w", "+z.2f", 1),
    "correlation": ("correlation", "+z.3f", 1),
    "covariance": ("covariance (m⁴/s⁴)", ".6g", 1),
    "geopotential_number": ("C (m²/s²)", ".3f", 1),
    "c_given": ("C given", ".3f", 1),
    "dc_tide": ("tide", "+z.3f", 1),
    "dc_offset": ("offset", "+z.3f", 1),
    "height": ("height (m)", ".4f", 1),
    "given_height": ("given (m)", ".4f", 1),
    **{key: (key, ".4f", 1) for key in ("before", "after")},
    "adjusted": ("value", "z.4f", 1),
    "adjusted_sigma": ("σ", ".5f", 1),
    "reduced": ("reduced", "+z.4f", 1),
    "length": ("length (km)", ".1f", 1e-3),
    "misclosure": ("misclosure", "+z.4f", 1),
    "raw_misclosure": ("in raw heights (m)", "+z.4f", 1),
    "delta": ("change by", "+z.4f", 1),
    **{edge: (edge, ".3f", 1) for edge in ("south", "north", "west", "east")},
    "model_version": ("v", "", 1),
    "stale_because": ("stale", "", 1),
}


def _cell(key: str, record: Record) -> str:
    value = record.get(key)
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        _, form, scale = _COLUMNS.get(key, ("", "", 1))
        if key == "c_ihrf" and record.get("method") == "guide06":
            form = ".2f"
        return format(value * scale, form or ".12g")
    return printable(str(value)).replace("\n", " ")


def heading(key: str) -> str:
    return _COLUMNS[key][0] if key in _COLUMNS else key.replace("_", " ")


def print_rows(headings: Sequence[str], rows: Iterable[Sequence[str]], right: Sequence[bool]) -> None:
    """Plain columns. Nothing is wrapped or cut to the terminal's width, because a lost digit would mislead."""
    rows = iter(rows)
    first = list(islice(rows, _SIZED_BY))
    widths = [max(map(len, column)) for column in zip(headings, *first, strict=True)]
    for row in chain([headings, ["-" * width for width in widths]], first, rows):
        cells = (c.rjust(w) if r else c.ljust(w) for c, w, r in zip(row, widths, right, strict=True))
        print("  ".join(cells).rstrip())


def print_table(records: Iterable[Record], keys: Sequence[str]) -> None:
    """A key that ends in ``?`` is left out if none of the first records has a value for it."""
    records = iter(records)
    first = list(islice(records, _SIZED_BY))
    complete = len(first) < _SIZED_BY
    shown = [
        key.rstrip("?")
        for key in keys
        if not key.endswith("?")
        or any(record.get(key[:-1]) is not None for record in first)
        or (not complete and key[:-1] in first[0])
    ]
    right = [any(type(record.get(key)) in (int, float) for record in first) for key in shown]
    rows = ([_cell(key, record) for key in shown] for record in chain(first, records))
    print_rows(list(map(heading, shown)), rows, right)


def print_details(record: Record) -> None:
    lines = [(heading(key), _cell(key, record)) for key, value in record.items() if value is not None]
    width = max(len(name) for name, _ in lines)
    for name, value in lines:
        print(f"{name.ljust(width)}  {value}")


def emit(records: Iterable[Record], form: Format, keys: Sequence[str] = (), empty: str = "Nothing matches.") -> None:
    """JSON and CSV have every key. A table has the columns ``keys``, or with none lists each record's fields."""
    from registry.formats.output import writers

    with progress.shown_by(None) if sys.stdout.isatty() else nullcontext():
        records = iter(records)
        first = list(islice(records, 1))
        records = chain(first, records)
        if form is Format.JSON:
            writers.write_json(sys.stdout, records)
        elif form is Format.CSV:
            writers.write_csv(sys.stdout, list(first[0]) if first else [key.rstrip("?") for key in keys], records)
        elif not first:
            if empty:
                say(empty)
        elif keys:
            print_table(records, keys)
        else:
            for record in records:
                print_details(record)


def log_statistics(found: Record) -> None:
    for label, suffix, spec in (("ΔC in m²/s²", "", "z.3f"), ("ΔH in mm", "_mm", "z.1f")):
        known = [name for name in ("mean", "std", "rms", "min", "max") if found[name] is not None]
        if known:
            log.info(f"{label}: " + ", ".join(f"{name} {found[name + suffix]:{spec}}" for name in known))
