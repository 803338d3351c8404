"""Reads the placemarks of a KML or KMZ file, as a stream of XML.

GDAL is not used here, because it repairs bad text without a word: it reads the coordinates ``-74,5,4,6,0`` as 5° N,
74° W. Attributes stay text, so that they get the checks of any table. No link and no entity is followed.
"""

import math
import re
import zipfile
from functools import partial
from typing import IO
from xml.parsers import expat

from registry.formats.tables.gis import zipped_layers
from registry.formats.tables.gis.point_layer import NO_POINT, LayerBuilder, Point, PointLayer, list_names
from registry.formats.tables.gis.streamed_text import Opener, open_text
from registry.formats.tables.gis.systems import WGS_84
from registry.formats.tables.options import ReadOptions
from registry.formats.text import decoding, limits
from registry.formats.text.file_rows import Origin
from registry.formats.text.spelling import fold
from registry.messages import count_of, get_logger, note_use

log = get_logger(__name__)

SIGNATURE = re.compile(r"\A\s*<(?:[?!].{0,4000}?<)?(?:\w+:)?kml[\s>]", re.DOTALL)
"""Matches the root element of KML, after any declaration and comments."""

LARGEST_FILE = 256 * 2**20
"""A KML file may have this many bytes, unpacked."""
_DEEPEST = 100
_BLOCK_SIZE = 2**20

_PLACEMARK_NAME = "\0name"
"""This key keeps a placemark's own name apart from an attribute that is called name."""

_CONTAINERS = ("Document", "Folder")
_OTHER_GEOMETRIES = ("LineString", "LinearRing", "Polygon", "Model", "Track", "MultiTrack")
_DECLARED_ENCODING = re.compile(r"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")
_NUMBER = r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*"
_COORDINATES = re.compile(rf"{_NUMBER},{_NUMBER}(?:,{_NUMBER})?", re.ASCII)


def read_points(origin: Origin, start: str, options: ReadOptions) -> PointLayer:
    """Return all the placemarks of the file, or those in the folder that ``--sheet`` names. ``start`` is its start."""
    note_use("--sheet")
    declared = _DECLARED_ENCODING.match(start)
    # Many files declare UTF-8 and are not, so that declaration is tested as if there were none.
    encoding = declared[1] if declared and not declared[1].lower().startswith("utf") else None
    reader = _PlacemarkReader(origin, options.sheet)
    with zipped_layers.open_archive(origin) as archive:
        documents = _documents_of(origin, archive)
        for open_document in documents.values():
            with open_text(origin, open_document, options.encoding or encoding) as text:
                reader.read(text)
    origin.check()

    if options.sheet is not None and not reader.builder.count:
        folders = list_names(reader.folders_with_placemarks) or "none"
        raise origin.refuse(0, f"it has no folder {options.sheet!r} with placemarks. Its folders are: {folders}.")
    if outside := reader.links - documents.keys():
        links = f"it has {count_of(len(outside), 'link')} to other files, and no link is followed."
        if not reader.builder.count:
            raise origin.refuse(0, f"{links} Save the placemarks themselves in a file.")
        log.warning(origin.at(0) + links)
    layer = reader.builder.finish()
    layer.crs = WGS_84
    if _PLACEMARK_NAME in layer.headings:
        layer.label = layer.headings.index(_PLACEMARK_NAME)
        has_name = any(heading.lower() in ("name", "nombre", "nome") for heading in layer.headings)
        layer.headings[layer.label] = "placemark" if has_name else "name"
    return layer


def _documents_of(origin: Origin, archive: zipfile.ZipFile | None) -> dict[str, Opener]:
    """Return a way to open each KML document of the file, by its name. GDAL puts several in one KMZ file."""
    if archive is None:
        decoding.enforce_size(origin.file, LARGEST_FILE)
        return {origin.file.name: partial(decoding.open_bytes, origin.file)}
    members = zipped_layers.members_of(origin, archive)
    documents = [member for member in members if member.filename.lower().endswith(".kml")] or members
    limits.enforce(origin.file, sum(member.file_size for member in documents), LARGEST_FILE, "bytes unpacked")
    return {member.filename: partial(zipped_layers.open_member, origin, archive, member) for member in documents}


class _PlacemarkReader:
    """Follows the elements of the XML, and hands each placemark to a builder."""

    def __init__(self, origin: Origin, wanted_folder: str | None) -> None:
        self.origin = origin
        self.builder = LayerBuilder(origin)
        self.links: set[str] = set()
        self.folders_with_placemarks: dict[str, None] = {}
        self._wanted_folder = wanted_folder
        self._parser = expat.ParserCreate()
        self._open_elements: list[str] = []
        self._open_folders: list[str] = []
        self._text: list[str] = []
        self._attribute_name = ""
        self._attributes: dict[str, str] = {}
        self._geometries: list[Point | None] = []

    def read(self, text: IO[str]) -> None:
        """Read one whole document."""
        parser = self._parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text.append
        parser.StartDoctypeDeclHandler = self._refuse_document_type
        try:
            parser.Parse(text.read(_BLOCK_SIZE).lstrip("\ufeff \t\n"))
            while block := text.read(_BLOCK_SIZE):
                parser.Parse(block)
                limits.enforce(self.origin.file, sum(map(len, self._text)), 16 * _BLOCK_SIZE, "characters in a value")
            parser.Parse("", True)
        except expat.ExpatError as error:
            raise self.origin.refuse(error.lineno, f"this is not valid KML: {expat.ErrorString(error.code)}.") from None

    def _refuse_document_type(self, *_: object) -> None:
        cause = "a DOCTYPE is not read, since it can refer to other files. Remove it."
        raise self.origin.refuse(self._parser.CurrentLineNumber, cause)

    def _start(self, tag: str, xml_attributes: dict[str, str]) -> None:
        element = tag.rpartition(":")[2]
        self._open_elements.append(element)
        self._text.clear()
        if len(self._open_elements) > _DEEPEST:
            limits.enforce(self.origin.file, len(self._open_elements), _DEEPEST, "levels of elements")
        if element in ("SimpleData", "Data"):
            self._attribute_name = xml_attributes.get("name", "")
        elif element == "Placemark":
            self._attributes, self._geometries = {}, []
        elif element in _CONTAINERS:
            self._open_folders.append("")
        elif element in _OTHER_GEOMETRIES:
            self._geometries.append(None)

    def _end(self, _: str) -> None:
        element = self._open_elements.pop()
        parent = self._open_elements[-1] if self._open_elements else ""
        text = "".join(self._text).strip()
        self._text.clear()
        if element == "SimpleData" or (element, parent) == ("value", "Data"):
            if self._attributes.setdefault(self._attribute_name, text) != text:
                self._fault(f"the attribute {self._attribute_name[:40]!r} has two values.")
        elif (element, parent) == ("coordinates", "Point"):
            self._geometries.append(self._point_of(text))
        elif (element, parent) == ("name", "Placemark"):
            self._attributes[_PLACEMARK_NAME] = text
        elif (element, parent) == ("description", "Placemark") and text:
            self._attributes.setdefault("placemark_description", text)
        elif element == "href" and "NetworkLink" in self._open_elements:
            self.links.add(text)
        elif element == "name" and parent in _CONTAINERS:
            self._open_folders[-1] = text
        elif element in _CONTAINERS:
            self._open_folders.pop()
        elif element == "Placemark":
            self._add_placemark()

    def _point_of(self, text: str) -> Point:
        if parts := _COORDINATES.fullmatch(text[:200]):
            return float(parts[1]), float(parts[2]), float(parts[3]) if parts[3] else math.nan
        if text:
            self._fault(f"the coordinates {text[:60]!r} are not longitude,latitude,altitude with decimal points.")
        return NO_POINT

    def _fault(self, cause: str) -> None:
        self.origin.fault(self._parser.CurrentLineNumber, cause)

    def _add_placemark(self) -> None:
        if self._wanted_folder is not None:
            self.folders_with_placemarks.update(dict.fromkeys(filter(None, self._open_folders)))
            if fold(self._wanted_folder) not in map(fold, self._open_folders):
                return
        geometries = self._geometries or [NO_POINT]
        self.builder.add(self._attributes, geometries[0] if len(geometries) == 1 else None)
        self._attributes, self._geometries = {}, []
