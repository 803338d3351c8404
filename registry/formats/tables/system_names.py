"""Recognises a datum, a coordinate system, a UTM zone or a central meridian in a cell or in a heading."""

import re
import unicodedata
from dataclasses import dataclass

from registry.formats.text import angles

_GAP = r"[\s_./-]*"
_UNMISTAKABLE_DATUMS = {
    "PSAD56": rf"psad({_GAP}(19)?56)?|provisional{_GAP}south{_GAP}american\D{{0,8}}(19)?56",
    "SAD69": rf"sad{_GAP}(19)?69|south{_GAP}american\D{{0,8}}(19)?69",
    "NAD27": rf"nad{_GAP}(19)?27|north{_GAP}american\D{{0,8}}1927",
    "NAD83": rf"nad{_GAP}(19)?83|north{_GAP}american\D{{0,8}}1983",
    "Campo Inchauspe": rf"(campo{_GAP})?inchauspe",
    "ED50": rf"ed{_GAP}(19)?50|european\D{{0,8}}1950",
}
_DATUMS_NAMED_AFTER_PLACES = {
    "PSAD56": rf"la{_GAP}canoa",
    "Corrego Alegre": rf"corrego{_GAP}alegre",
    "Chua": "chua",
    "Aratu": "aratu",
    "Bogota 1975": "bogota",
    "Hito XVIII": rf"hito{_GAP}xviii",
    "Yacare": "yacare",
    "Ocotepeque 1935": "ocotepeque",
    "Zanderij": "zanderij",
}
_GEOCENTRIC = re.compile(r"(?<![a-z])(sirgas|wgs|itrf|igs|igb|posgar|magna|regven|etrs)(?![a-z])")
_CODE = re.compile(r"epsg[\s:_-]*(?P<code>\d{4,5})(?!\d)")
_ZONE = re.compile(
    rf"(utm|zona|zone|fuso|huso)[\s_:./-]*(?P<number>\d\d?)(?!\d){_GAP}"
    r"((?P<side>sur|sul|south|norte|north|[c-x])(?![a-z]))?"
)
_MERIDIAN = re.compile(r"(?<![a-z])(mc|meridiano central|central meridian)[\s:=_]*(?P<angle>[-−]?\d+([.,]\d+)?)")
_ANGLE = re.compile(rf"(?P<degrees>[-+−]?\d+([.,]\d+)?)[\s0{angles.MARKS}]*(?P<side>[a-z]?)[a-z. ]*")
# These words may stand beside the name of a system without making a sentence of it.
_FILLERS = re.compile(
    r"datum|sistema|system|coordenadas|coordinates|geograficas|geodesicas|planas|utm|zona|zone|fuso|huso|[\W\d_]"
    r"|(?<![a-z])(w|o|wgr)(?![a-z])"
)

_HINTS = "psad sad nad ed american european inchauspe epsg utm sirgas wgs itrf posgar"
# Each finds a whole word. A pattern that starts with plain letters is searched many times faster than any other.
_HINT_PATTERNS = [re.compile(f"{hint}(?<![a-z]{hint})(?![a-z])") for hint in _HINTS.split()]


@dataclass(frozen=True)
class Statement:
    """Holds what a text says about the system of positions. What it does not say is None or false."""

    old_datum: str | None = None
    is_geocentric: bool = False
    code: int | None = None
    """This is a code of EPSG."""
    zone: int | None = None
    is_south: bool | None = None
    meridian: float | None = None
    """This is the central meridian in degrees. A positive one may be west, since people leave out the sign."""
    is_whole_text: bool = True
    """The text says nothing else, as a remark in prose would."""

    @property
    def names_projection(self) -> bool:
        """Return whether the text has a code, a zone or a central meridian."""
        return not (self.code is None and self.zone is None and self.meridian is None)


def may_name_system(text: str) -> bool:
    """Return whether a text, which may be a whole column's, has a word that is worth a closer look."""
    text = text.lower()
    return any(pattern.search(text) for pattern in _HINT_PATTERNS)


def _plain(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text.replace("º", "°").casefold())
    return "".join(character for character in decomposed if not unicodedata.combining(character)).strip()


def statement_in(text: str, with_places: bool = False) -> Statement:
    """Return what a text says. ``with_places`` lets a name such as Bogotá mean the datum that is named after it."""
    rest = _plain(text)
    old_datum = None
    for name, pattern in [*_UNMISTAKABLE_DATUMS.items(), *(_DATUMS_NAMED_AFTER_PLACES.items() if with_places else ())]:
        rest, count = re.subn(rf"(?<![a-z])({pattern})(?![a-z])", " ", rest)
        old_datum = old_datum or (name if count else None)
    geocentric, code, zone, meridian = (pattern.search(rest) for pattern in (_GEOCENTRIC, _CODE, _ZONE, _MERIDIAN))
    for found in (_GEOCENTRIC, _CODE, _ZONE, _MERIDIAN):
        rest = found.sub(" ", rest)
    return Statement(
        old_datum=None if geocentric else old_datum,  # "SAD69 to SIRGAS" names the datum that they were brought to.
        is_geocentric=bool(geocentric),
        code=int(code["code"]) if code else None,
        zone=int(zone["number"]) if zone else None,
        is_south=_is_south(zone["side"]) if zone else None,
        meridian=meridian_in(meridian["angle"]) if meridian else None,
        is_whole_text=not _FILLERS.sub("", rest),
    )


def _is_south(side: str | None) -> bool | None:
    """Return whether a hemisphere or a band is southern. The letter S counts as the south."""
    return None if side is None else side < "n" or side.startswith("s")


def meridian_in(cell: str) -> float | None:
    """Return the degrees in a cell such as ``-51`` or ``51° WGr``, or None if it has no angle."""
    parts = _ANGLE.fullmatch(_plain(cell))
    if parts is None:
        return None
    degrees = float(parts["degrees"].replace(",", ".").replace("−", "-"))
    return -abs(degrees) if parts["side"] in ("w", "o") else degrees
