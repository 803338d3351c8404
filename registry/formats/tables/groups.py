"""Knows what a heading over several columns, such as ``Coordenadas`` or ``Precisión (mm)``, says about each of them.

Words that can change a column's meaning become a remark in its heading, which makes the column doubtful. Words that
are not known get a warning.
"""

import re

from registry.formats.tables import headers, remarks
from registry.formats.tables.angle_parts import AXES
from registry.formats.tables.headers import InputField
from registry.formats.text import units
from registry.formats.text.spelling import fold, folded_set

# Each of these patterns is searched in a folded text.
_SIGMAS = re.compile("precis|sigma|σ|desvi|error|erro|incert|uncert|accura|exactitud|rms|stddev|standarddev")
_OTHER_QUANTITY = re.compile(
    "anten|instrument|teoric|theoret|potsdam|residu|diferen|differen|discrepan|correc|velocid|velocit|anomal|aproxim|approx"
)
_PHYSICAL_HEIGHT = re.compile("ortomet|orthomet|normal|nivel|levell|snm|msl|geoid|cota|dinamic|dynamic")
_TYPE_OF_HEIGHT = re.compile("ortomet|orthomet|normal|dinamic|dynamic|el+ipsoid")
_ZONE = re.compile(r"(zon[ae]|huso|fuso|faja|utm)\d")

_SIGN_WORDS = folded_set("sur sul south oeste west")
_HARMLESS_WORDS = folded_set(
    "coordenadas coordenada coordinates geodesicas geograficas geocentricas cartesianas planas geodetic geographic"
    " geocentric cartesian utm posicion posicao position ubicacion localizacion localizacao datos dados data valores"
    " values resultados results gnss gps altura alturas altitud altitude altitudes heights elipsoidales elipsoidais"
    " observadas ajustadas finales finais medida medidas marco sistema datum epoca epoch y e and en em in de del da do"
)


def names_sigmas(upper: str) -> bool:
    """Return whether a heading says that the columns below it are standard deviations."""
    return bool(_SIGMAS.search(fold(upper)))


def is_understood(upper: str) -> bool:
    """Return whether a heading has only words that leave the columns below it as they are."""
    words = re.findall(r"[^\W_]+", headers.without_brackets(upper))
    is_harmless = all(fold(word) in _HARMLESS_WORDS or word.isdigit() or remarks.is_harmless(word) for word in words)
    return is_harmless or remarks.tide_system_in(upper) is not None or bool(_ZONE.search(fold(upper)))


def remarks_on(field: InputField, upper: str, lower: str, names_the_field: bool) -> list[str]:
    """Return what the ``upper`` heading says about the column of numbers that is headed ``lower``."""
    said = []
    if not any(map(units.is_unit, headers.units_in(lower))):
        said += [text for text in headers.units_in(upper) if units.is_unit(text) and field.admits(text)]
    if tide_system := remarks.tide_system_in(upper):
        said.append(tide_system)
    if remarks.names_old_datum(upper) or (not names_the_field and _changes_meaning(field, upper)):
        said.append(re.sub(r"[()\[\]]", "", upper))
    return said


def _changes_meaning(field: InputField, upper: str) -> bool:
    folded = fold(upper)
    if _SIGMAS.search(folded) and not field.name.startswith("sigma"):
        return True
    if field.name in AXES and not _SIGN_WORDS.isdisjoint(map(fold, re.findall(r"\w+", upper))):
        return True
    if field.name in ("easting", "northing", "x", "y") and _ZONE.search(folded):
        return True
    if field.name == "h":
        return bool(_PHYSICAL_HEIGHT.search(folded) or _OTHER_QUANTITY.search(folded))
    if field.quantity is units.HEIGHT and _TYPE_OF_HEIGHT.search(folded):
        return True
    if field.quantity is units.GRAVITY and "normal" in folded:
        return True
    is_position_or_gravity = field.name in (*AXES, "x", "y", "z") or field.quantity in (units.HEIGHT, units.GRAVITY)
    return is_position_or_gravity and bool(_OTHER_QUANTITY.search(folded))
