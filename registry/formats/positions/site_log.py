"""IGS site logs, versions 1 and 2. Their position is approximate, and only places a station on the map."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from registry.formats.positions.coordinates import StationFile, parse_domes, parse_number
from registry.formats.text import units
from registry.formats.text.file_rows import Origin, parse_rows
from registry.geodesy.ellipsoid import to_geodetic

SIGNATURE = re.compile(r"^ *1\. +Site Identification of the (GNSS|GPS) Monument", re.MULTILINE | re.IGNORECASE)


def read_site_log(origin: Origin, lines: Sequence[str]) -> StationFile:
    origin.understood["format"] = "IGS site log"
    found: dict[tuple[str, str], tuple[int, str]] = {}
    section = ""
    for number, line in enumerate(lines, 1):
        if heading := re.match(r" {0,3}(\d\d?)\.[\dx ]", line):
            section = heading[1]
        label, colon, value = (part.strip() for part in line.partition(":"))
        if colon and value and not re.fullmatch(r"\(.*\)", value):  # the blank form has hints in brackets
            found.setdefault((section, label.casefold()), (number, value))

    def first(*keys: tuple[str, str]) -> tuple[int, str]:
        return next((found[key] for key in keys if key in found), (0, ""))

    def parsed(key: tuple[str, str], parse: Any) -> Any:
        try:
            return parse(found[key][1]) if key in found else None
        except ValueError as error:
            origin.fault(found[key][0], str(error))
            return None

    code_line, code = first(("1", "four character id"), ("1", "nine character id"))
    if not re.fullmatch(r"\w{4}(\d\d[A-Za-z]{3})?", code):
        raise origin.refuse(code_line, "section 1 has no four or nine character ID.")
    row = {
        "station": code[:4],
        "domes": parsed(("1", "iers domes number"), lambda text: None if text.isalpha() else parse_domes(text)),
        "name": first(("1", "site name"))[1] or None,
        "country": code[6:].upper() or first(("2", "country or region"), ("2", "country"))[1] or None,
        "agency": first(("12", "agency"), ("11", "agency"))[1] or None,
    }
    keys = [("2", f"{axis} coordinate (m)") for axis in "xyz"]
    cartesian = np.array(
        [parsed(key, lambda text: parse_number(text.removesuffix("m").strip())) for key in keys], float
    )
    if np.isfinite(cartesian).all():
        latitude, longitude, height = to_geodetic(*cartesian.clip(-1e9, 1e9))
        if not units.HEIGHT.low <= height <= units.HEIGHT.high:
            origin.fault(found[keys[0]][0], "the approximate position is not on the Earth's surface.")
        row |= {"latitude": float(latitude), "longitude": float(longitude)}
    return StationFile(parse_rows(origin, [(code_line, row)], dict))
