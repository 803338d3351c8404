"""Names a file that a reader cannot use, and says what to do with it.

The table holds formats that are not read at all, and formats that another command reads. Each pattern needs the
format's own mark in its own place, so that a table which only mentions a format in a title is never taken for it.
"""

import re
from dataclasses import dataclass

from registry.formats.text import decoding
from registry.formats.text.file_rows import Origin

_BYTES_SEARCHED = 32_768
"""Every mark stands within this many bytes of the start of its file."""


@dataclass(frozen=True)
class KnownFormat:
    """Says how a format is recognised, and what its owner should do."""

    name: str
    """These words complete the sentence "this is …"."""
    advice: str
    mark: str | bytes
    """A pattern of bytes must match at the start of the file. A pattern of text may match on any of its first lines."""

    def marks(self, start: bytes, text: str) -> bool:
        """Return whether a file is in this format, given its first bytes and their text."""
        if isinstance(self.mark, bytes):
            return bool(re.match(self.mark, start, re.DOTALL))
        return bool(re.search(self.mark, text, re.MULTILINE))


_AS_TABLE = "Copy its table into a spreadsheet, and give that."
_AS_POSITIONS = "Give a SINEX file of the solution, or a table with station, x, y and z."
_ONE_POSITION = "Choose the position of one epoch, and give it in a table with station, x, y, z and epoch."
_ADJUST_GRAVITY = "These are raw readings: adjust them to a known station first, and give the gravity values."
_UNPACK = "Unpack it, and give the file inside."
_TO_STATIONS = "Give it to: ihrf station import"
_TO_MODELS = "Give it to: ihrf model add"

_DECIMAL = r"[ \t]+[-+]?\d*\.\d+(?:[eE][-+]?\d+)?"
_GEOCENTRIC = r"[ \t]+-?\d{3,7}\.\d+"
# Each line of the Nevada Geodetic Laboratory's series starts like "COVE 10JUL28 2010.5708".
_NGL_DAY = r"\A\s*\w{4} +\d\d[A-Z]{3}\d\d +\d{4}\.\d{4}"
# A word of GSI has two digits for its kind, four characters of information, a sign, and 8 or 16 characters of data.
_GSI_WORD = r"\d\d[\d.]{4}[-+](?:\S{8}|\S{16})"
# RINEX, ANTEX and IONEX name each line of their header from its 61st column on.
_LABELLED_LINE = r"\A.{60}"

_NOT_READ = (
    KnownFormat("a PDF document", _AS_TABLE, rb"%PDF-\d"),
    KnownFormat("an RTF document", _AS_TABLE, rb"\{\\rtf1"),
    KnownFormat("a web page", _AS_TABLE, r"(?i)\A\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|table)\b"),
    KnownFormat("a workbook in XML", "Save it as .xlsx or CSV.", r"\A\s*<\?xml(?s:.{0,400})(Excel\.Sheet|<office:doc)"),
    KnownFormat("an Access database", "Export the table as .xlsx or CSV.", rb"\0\x01\0\0Standard (Jet|ACE) DB"),
    KnownFormat("a Parquet file", "Export it as CSV.", rb"PAR1\x15"),
    KnownFormat("a MATLAB file", "Export it as CSV.", rb"MATLAB \d\.\d MAT-file"),
    KnownFormat("a picture", "Give the file that holds the numbers.", rb"\x89PNG\r\n|\xff\xd8\xff"),
    KnownFormat("an AutoCAD drawing", "Export its points as CSV.", rb"AC10\d\d\0|\s*0\r?\nSECTION\r?\n\s*2\r?\n"),
    KnownFormat("a RAR archive", _UNPACK, rb"Rar!\x1a\x07"),
    KnownFormat("a 7z archive", _UNPACK, rb"7z\xbc\xaf\x27\x1c"),
    KnownFormat("a tar archive", _UNPACK, rb".{257}ustar(\0|  \0)"),
    KnownFormat("packed with bzip2", _UNPACK, rb"BZh\d1AY&SY"),
    KnownFormat("packed with xz", _UNPACK, rb"\xfd7zXZ\0"),
    KnownFormat("packed with Zstandard", _UNPACK, rb"\x28\xb5\x2f\xfd"),
    KnownFormat("packed with Unix compress (.Z)", "Unpack it with gzip -d or 7-Zip.", rb"\x1f\x9d"),
    KnownFormat(
        "a RINEX file",
        "Process the observations first, and give the coordinates that result.",
        _LABELLED_LINE + r"(RINEX VERSION / TYPE|CRINEX VERS)",
    ),
    KnownFormat("an ANTEX file of antenna calibrations", _AS_POSITIONS, _LABELLED_LINE + "ANTEX VERSION"),
    KnownFormat("an SP3 file of satellite orbits", _AS_POSITIONS, r"\A#[a-d][PV]\d{4} .*\n## +\d"),
    KnownFormat("troposphere SINEX", _AS_POSITIONS, r"\A\s*%=TRO "),
    KnownFormat("a SINEX time series (TMS)", _ONE_POSITION, r"\A\s*%=TMS "),
    KnownFormat(
        "output of GAMIT/GLOBK (.org, .prt or .vel)",
        "Write the solution as SINEX with glbtosnx, and give that.",
        r"^ *(GLOBK Ver \S+, Global solution|(SUMMARY \w+|PARAMETER) ESTIMATES FROM GLOBK Ver)",
    ),
    KnownFormat(
        "a GAMIT/GLOBK coordinate file (.apr)",
        _AS_POSITIONS,
        rf"\A(?:(?:[*#].*|[ \t]*)\n)* +\w{{4}}_\w{{3}}(?:{_GEOCENTRIC}){{3}}(?:{_DECIMAL}){{3}} +\d{{4}}\.\d",
    ),
    KnownFormat("a PBO time series (.pos)", _ONE_POSITION, r"\A\s*PBO Station Position Time Series"),
    KnownFormat("a PBO velocity file (.vel)", _AS_POSITIONS, r"\A\s*PBO Velocity file"),
    KnownFormat("an NGL time series (.tenv3)", _ONE_POSITION, r"\A\s*site +YYMMMDD +yyyy\.yyyy"),
    KnownFormat("an NGL time series (.tenv or .tenv3)", _ONE_POSITION, _NGL_DAY + r" +\d{5} +\d{3,4} +\d "),
    KnownFormat("an NGL time series (.txyz2)", _ONE_POSITION, _NGL_DAY + rf"(?:{_DECIMAL}){{9}}"),
    KnownFormat(
        "a DynAdjust file (DNA)",
        "Give a table of the stations with their ellipsoidal heights, or of the levelled lines.",
        r"\A!#=DNA ",
    ),
    KnownFormat(
        "a Leica GSI file",
        "These are raw readings: reduce them first, and give a table of lines with from, to, dh and length.",
        rf"\A\s*\*?{_GSI_WORD}\s+\*?{_GSI_WORD}(\s|\Z)",
    ),
    KnownFormat(
        "a Trimble DiNi file (M5)",
        "These are raw readings: reduce them first, and give a table of lines with from, to, dh and length.",
        r"\A\s*For[ _]M5\|Adr",
    ),
    KnownFormat("a Scintrex CG-5 survey", _ADJUST_GRAVITY, r"^/[ \t]*CG-5 (SURVEY|SOFTWARE)"),
    KnownFormat("a Scintrex CG-6 survey", _ADJUST_GRAVITY, r"^/[ \t]*CG-6 (Survey|Calibration)"),
    KnownFormat("a GGXF grid", "Give the same model as GeoTIFF or ISG.", r"^ggxfVersion *:"),
    KnownFormat("a GGXF grid", "Give the same model as GeoTIFF or ISG.", rb"\x89HDF\r\n.*GGXF-\d"),
    KnownFormat(
        "an NTv2 grid (.gsb), which shifts latitudes and longitudes",
        "Give a grid of heights, such as GeoTIFF, GTX or ISG.",
        rb"NUM_OREC",
    ),
)

_READ_ELSEWHERE = (
    KnownFormat("a SINEX file", _TO_STATIONS, r"\A\s*%=SNX"),
    KnownFormat("a Bernese or SIRGAS coordinate file", _TO_STATIONS, r"^ *NUM +STATION NAME +V?X(\[m| \(M)"),
    KnownFormat("an ITRF coordinate file (SSC)", _TO_STATIONS, r"^[ \t]*DOMES NB\. +SITE NAME +TECH\."),
    KnownFormat("an IGS site log", _TO_STATIONS, r"^ *1\. +Site Identification of the (GNSS|GPS) Monument"),
    KnownFormat("a Micro-g gravimeter report", "Give it to: ihrf gravity import", r"\A\s*Micro-g.{0,30}Processing Rep"),
    KnownFormat("a network of GNU Gama", "Give it to: ihrf levelling import", r"\A\s*(?=<)(?s:.*)<gama-local[\s>]"),
    KnownFormat("a global model's coefficients (.gfc)", _TO_MODELS, r"^[ \t]*(earth_)?gravity_constant[ \t]+[\d.+]"),
    KnownFormat("a global model in GeographicLib's format (.egm)", _TO_MODELS, r"\AEGMF-\d"),
    KnownFormat("a global model's coefficients (.egm.cof)", _TO_MODELS, rb"EGM\d{4}[A-Z]..\0\0..\0\0"),
    KnownFormat("an ISG grid", _TO_MODELS, r"^begin_of_head.*\n(.*\n){0,60}?[ \t]*(lat|north) min *[=:]"),
    KnownFormat("an ICGEM grid (.gdf)", _TO_MODELS, r"^ *latlimit_north +-?\d"),
    KnownFormat("a Surfer grid", _TO_MODELS, rb"DSAA\s+\d+\s+\d+\s|DSBB.{0,60}\0|DSRB\x04\0"),
    KnownFormat("a GeoTIFF grid, or another TIFF file", _TO_MODELS, rb"II[*+]\0|MM\0[*+]"),
    KnownFormat("a netCDF or HDF5 file", _TO_MODELS, rb"CDF[\x01\x02\x05]|\x89HDF\r\n"),
)


def refuse_if_known(origin: Origin, head: bytes) -> None:
    """Refuse a file in one line if ``head``, its first bytes after unpacking, shows a known format.

    A reader calls this only when it has found that the file is in none of its own formats.
    """
    start = head[:_BYTES_SEARCHED]
    text = decoding.preview(start)
    whole_file = Origin(origin.path)  # The faults that the reader may have noted say nothing about another format.
    for known in _NOT_READ:
        if known.marks(start, text):
            raise whole_file.refuse(0, f"this is {known.name}, which is not read. {known.advice}")
    for known in _READ_ELSEWHERE:
        if known.marks(start, text):
            raise whole_file.refuse(0, f"this is {known.name}, which cannot be used here. {known.advice}")
