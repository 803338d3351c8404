"""Reads a shapefile, from its files side by side or from a zip archive."""

import codecs
import struct
import tempfile
import zipfile
from pathlib import Path, PurePosixPath

from registry.formats.tables.gis import gdal_layers, zipped_layers
from registry.formats.tables.gis.point_layer import PointLayer, choose_layer
from registry.formats.tables.gis.streamed_text import check_encoding
from registry.formats.tables.options import ReadOptions
from registry.formats.tables.raw_table import FieldCounter
from registry.formats.text import code_pages, decoding, limits
from registry.formats.text.file_rows import Origin
from registry.messages import get_logger, note_use

log = get_logger(__name__)

SIGNATURE = struct.pack(">i", 9994) + bytes(20)
"""A .shp file starts with these bytes (ESRI Shapefile Technical Description), and so does its index."""

_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")
_HEADER_BYTES, _INDEX_RECORD_BYTES = 100, 8
_LARGEST_DEFINITION = 100_000
"""A .prj or a .cpg file may have this many bytes."""

_LANGUAGE_BYTE = 29
_NO_LANGUAGE = (0, 87)
"""With these values, that byte of a .dbf file names no code page, or only the one of the computer that wrote it."""
_SAMPLE_BYTES = 16 * 2**20

_LONGEST_NAME = 10
_LONG_HEADINGS = (
    "ellipsoidal_height ellipsoid_height altura_elipsoidal h_ellipsoidal h_elipsoidal orthometric_height normal_height"
    " altura_ortometrica altura_normal geopotential_number numero_geopotencial num_geopotencial station_code"
    " station_name codigo_estacion cod_estacion domes_number numero_domes country_code institution institucion"
    " instituicao tide_system sistema_marea reference_frame reference_epoch marco_referencia epoca_referencia"
    " referencial sigma_height sigma_altura sigma_model sigma_gravity observed_gravity valor_gravedad"
    " terrain_correction topographic_correction gravity_datum datum_gravimetrico height_over_mark point_over_mark"
    " antenna_height altura_antena altura_medicion vertical_gradient uncertainty incertidumbre observed_at"
    " height_anomaly geoid_height geoid_undulation"
)
"""These headings are known by their first ten letters, which are all that a shapefile keeps.

Those whose ten letters could begin something else are left out: ``altura_geo`` is geométrica or geoidal.
"""


def companions_of(path: Path) -> dict[str, Path]:
    """Return the files that belong to a .shp file, by their extensions in lower case. Any other file has none."""
    if path.suffix.lower() != ".shp":
        return {}
    found = {}
    for extension in _COMPANIONS:
        for companion in (path.with_suffix(extension.upper()), path.with_suffix(extension)):
            if companion.is_file():
                found[extension] = companion
    return found


def read_points(origin: Origin, count_fields: FieldCounter, options: ReadOptions) -> PointLayer:
    """Return the points of a shapefile. Of several in an archive, ``--sheet`` chooses one."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "layer.shp"
        with zipped_layers.open_archive(origin) as archive:
            if archive is None:
                _copy(origin, path)
            else:
                _unpack(origin, archive, path, options.sheet)
        _check_parts(origin, path)
        projection = path.with_suffix(".prj")
        definition = code_pages.decode_leniently(projection.read_bytes()) if projection.exists() else ""
        if definition:  # pyogrio needs UTF-8, and ArcGIS writes a name such as Bogotá in the computer's code page.
            projection.write_text(definition.lstrip("\ufeff"), encoding="utf-8")
        layer = gdal_layers.read_layer(origin, path, "ESRI Shapefile", None, _encoding_of(origin, path, options))
        if layer.crs is None and definition.strip():
            raise origin.refuse(0, "its .prj file cannot be read. Remove that, and name the system with --crs.")
    layer.headings = _completed_headings(origin, layer.headings, count_fields)
    return layer


def _copy(origin: Origin, target: Path) -> None:
    if origin.file.suffix.lower() != ".shp":
        raise origin.refuse(0, "this is a part of a shapefile. Give its .shp file, or a zip archive of all its files.")
    for extension, path in {".shp": origin.file, **companions_of(origin.file)}.items():
        with decoding.open_bytes(path, unpack=False) as stream:
            limits.enforce(path, path.stat().st_size, limits.TEXT_BYTES, "bytes")
            gdal_layers.copy_within_limit(origin, stream, target.with_suffix(extension))


def _unpack(origin: Origin, archive: zipfile.ZipFile, target: Path, wanted: str | None) -> None:
    members = {member.filename: member for member in zipped_layers.members_of(origin, archive)}
    stems = [name[: -len(".shp")] for name in members if name.lower().endswith(".shp")]
    stem_of_layer = {PurePosixPath(stem).name: stem for stem in stems}
    if len(stem_of_layer) < len(stems):  # Two folders hold layers of one name.
        stem_of_layer = {stem: stem for stem in stems}
    stem = stem_of_layer[choose_layer(origin, list(stem_of_layer), wanted, fits=lambda _: True)]
    for name, member in members.items():
        extension = name[len(stem) :].lower()
        if name.startswith(stem) and extension in (".shp", *_COMPANIONS):
            limits.enforce(origin.file, member.file_size, limits.TEXT_BYTES, "bytes unpacked")
            with zipped_layers.open_member(origin, archive, member) as stream:
                gdal_layers.copy_within_limit(origin, stream, target.with_suffix(extension))


def _check_parts(origin: Origin, path: Path) -> None:
    """Refuse files that are missing, cut short or of different layers, which GDAL would read as far as they go."""
    sizes = {part.suffix: part.stat().st_size for part in path.parent.iterdir()}
    if missing := [extension for extension in (".shx", ".dbf") if extension not in sizes]:
        raise origin.refuse(0, f"this shapefile lacks its {' and '.join(missing)} file. Keep all its files together.")
    for extension in (".prj", ".cpg"):
        limits.enforce(origin.file, sizes.get(extension, 0), _LARGEST_DEFINITION, f"bytes in its {extension} file")
    shapes, attributes = _start_of(path, _HEADER_BYTES), _start_of(path.with_suffix(".dbf"), _HEADER_BYTES)
    (length_in_words,) = struct.unpack_from(">I", shapes, len(SIGNATURE))
    records, header_bytes, record_bytes = struct.unpack_from("<IHH", attributes, 4)
    is_whole = sizes[".shp"] >= 2 * length_in_words and sizes[".dbf"] >= header_bytes + records * record_bytes
    is_one_layer = sizes[".shx"] == _HEADER_BYTES + records * _INDEX_RECORD_BYTES
    if not (shapes.startswith(SIGNATURE) and is_whole and is_one_layer):
        raise origin.refuse(0, "its .shp, .shx and .dbf files are cut short, or do not belong together.")


def _start_of(path: Path, size: int) -> bytes:
    with path.open("rb") as stream:
        return stream.read(size).ljust(_HEADER_BYTES, b"\0")


def _encoding_of(origin: Origin, path: Path, options: ReadOptions) -> str | None:
    """Return the encoding of the attributes, or None if the file names one, which GDAL then applies."""
    note_use("--encoding")
    if options.encoding:
        check_encoding(origin, options.encoding)
        return codecs.lookup(options.encoding).name.upper().replace("MAC-ROMAN", "MACINTOSH")
    sample = _start_of(path.with_suffix(".dbf"), _SAMPLE_BYTES)
    if path.with_suffix(".cpg").exists() or sample[_LANGUAGE_BYTE] not in _NO_LANGUAGE:
        return None
    (header_bytes,) = struct.unpack_from("<H", sample, 8)
    names = [sample[start : start + _LONGEST_NAME].split(b"\0")[0] for start in range(32, header_bytes - 1, 32)]
    try:
        codecs.getincrementaldecoder("utf-8")().decode(b" ".join([*names, sample[header_bytes:]]))
    except UnicodeError:
        return "CP1252"
    return "UTF-8"


def _completed_headings(origin: Origin, headings: list[str], count_fields: FieldCounter) -> list[str]:
    """Return the headings, with those that the format has cut to ten letters made whole, and say so."""
    whole_of_cut = {heading[:_LONGEST_NAME]: heading for heading in _LONG_HEADINGS.split()}
    completed = {}
    for heading in headings:
        whole = whole_of_cut.get(heading.lower())
        if whole and not count_fields([heading]) and count_fields([whole]):
            completed[heading] = whole
    if completed:
        pairs = ", ".join(f"{cut} as {whole}" for cut, whole in completed.items())
        log.info(f"{origin.at(0)}a shapefile keeps ten letters of a heading, so these are read: {pairs}.")
    return [completed.get(heading, heading) for heading in headings]
