"""The calculator's tables and conversions. The commands that it stands for have their own tests against sources."""

import gzip
import io
import logging
import tempfile

import openpyxl
import pytest

from registry.errors import InputError
from registry.formats.positions.station_table import POSITION_FIELDS
from registry.formats.tables.table import ReadOptions, read_table
from tests.helpers import QUASIGEOID, write
from tests.web.calculating import OWN, STATIONS, add_datums, answer_in, post, rows_in, said
from tests.web.history import Visitor

GUIDE = """Estación;Latitud;Longitud;h;ζ
UYPT;-32,80055949;-56,50981698;91,116;16,059
UYTA;-31,68306443;-55,93753385;186,981;14,680
"""
HEIGHTS = "station,lat,lon,height,sigma,gravity\nP1,-32,-56,100.5,0.01,979450\nP2,-33,-54,20.25,0.02,979560\n"


def numbers(rows, *keys):
    return [float(row[key]) for row in rows for key in keys]


@pytest.mark.parametrize("encoding", [None, "utf-8-sig", "utf-16"])
def test_a_pasted_or_uploaded_table_gives_the_numbers_of_the_guide(with_datums, encoding):
    sent = {"file": GUIDE.encode(encoding), "table": "replaced"} if encoding else {"table": GUIDE}
    response = post(with_datums.web, **sent, **OWN)
    assert "UYTA 1680.05 " in said(response)  # Guide 06, table 3
    assert "Estación;Latitud" in response.text  # The form keeps the table, for the download and for a second try.


def test_the_download_is_what_calc_gives(with_datums):
    rows = rows_in(post(with_datums.web, GUIDE, download="csv", method="rigorous", **OWN))
    expected = with_datums.json(f"calc {QUASIGEOID} --method rigorous", write("guide.csv", GUIDE))
    assert list(rows[0]) == [*expected[0], "messages"]
    assert numbers(rows, "c_ihrf", "normal_height", "w_t0") == numbers(expected, "c_ihrf", "normal_height", "w_t0")


@pytest.mark.slow
def test_a_stored_model_gives_what_compute_does_and_names_the_rows_that_it_skips(with_datums, caplog):
    table = STATIONS + "FAR,40,10,5,,\n"
    before = with_datums.digest()
    rows = rows_in(post(with_datums.web, table, download="csv", model="Q", value="99"))
    expected = with_datums.json("compute --model Q --dry-run")
    assert numbers(rows, "c_ihrf", "sigma") == pytest.approx(numbers(expected, "c_ihrf", "sigma"), abs=1e-6)
    assert "1 skipped, outside the model's grid: FAR (line 4)" in rows[0]["messages"]
    caplog.clear()
    with caplog.at_level(logging.CRITICAL, "registry"):
        page = said(post(with_datums.web, table.replace("gravity", "colour"), model="Q"))
    assert "FAR (line 4)" in page
    assert "columns not used: colour." in page
    assert with_datums.digest() == before


@pytest.mark.slow
def test_a_spreadsheet_runs_nothing_of_a_download(with_datums):
    table = "station;lat;lon;h;@note\n=1+1;-32;-56;90;x\n<b>-A;-32;-55;90;x\nFAR;40;10;5;x\n"
    assert "<B>" not in answer_in(post(with_datums.web, table, model="Q"))
    assert rows_in(post(with_datums.web, table, download="csv", model="Q"))[0]["station"] == "'=1+1"
    book = openpyxl.load_workbook(io.BytesIO(post(with_datums.web, table, download="xlsx", model="Q").content))
    first = book.worksheets[0]["A2"]
    assert (first.value, first.data_type) == ("=1+1", "s")
    assert any("FAR (line 4)" in text for _, text in book["about"].values)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "target"), [("West", "IHRS"), ("IHRS", "West"), ("West", "East"), ("East", "Cotas")]
)
def test_a_table_and_a_point_are_converted_as_datum_convert_does(with_datums, source, target):
    sides = {"task": "datum", "source": source, "target": target}
    expected = with_datums.json(f"datum convert {source} {target}", write("heights.csv", HEIGHTS))
    keys = ("height", "sigma_m", "geopotential_number")
    assert numbers(rows_in(post(with_datums.web, HEIGHTS, download="csv", **sides)), *keys) == numbers(expected, *keys)
    point = {"latitude": "32 S", "longitude": "-56", "height": "100,5", "sigma": "0.01", "gravity": "979450"}
    page = said(with_datums.web.get("/calculator", sides | point))
    if target == "Cotas":
        assert f"C (m²/s²) {expected[0]['geopotential_number']:.3f} σ (m²/s²) {expected[0]['sigma']:.3f}" in page
    else:
        assert f"Height (m) {expected[0]['height']:.4f} σ (m) {expected[0]['sigma_m']:.3f}" in page
    assert ("Outside the zone of East" in page) == ("East" in (source, target))
    assert "Outside the zone of West" not in page


def test_a_tie_is_converted_into_its_other_value(with_datums):
    """The tie says that 727 m²/s² in West is 728 m²/s² in Cotas, and nothing else determines Cotas."""
    point = {"latitude": "-32.8", "longitude": "-56.5", "height": "728", "gravity": "979557.947"}
    page = said(with_datums.web.get("/calculator", {"task": "datum", "source": "Cotas", "target": "West"} | point))
    assert page.endswith(" 727.000")


@pytest.mark.slow
@pytest.mark.parametrize("options", ["", "--indirect-bias residual --kernel-degree 60"])
def test_gnss_heights_become_what_the_model_gives_at_stations_on_the_same_spots(ihrf, options):
    add_datums(ihrf, options)
    web, keys = Visitor(ihrf.location), ("height", "sigma_m", "c_given")
    for target in ("East", "West"):
        expected = ihrf.json(f"datum convert IHRS {target}")
        rows = rows_in(post(web, STATIONS + "FAR,40,10,5,,\n", "gnss", "csv", target=target))
        assert numbers(rows, *keys) == pytest.approx(numbers(expected, *keys), abs=1e-6)
        assert bool(rows[0]["indirect_bias"]) == bool(options)
    point = {"latitude": "-32.8", "longitude": "-56.5", "h": "91.116", "gravity": "979557.947"}
    asked = {"task": "gnss", "target": "West"} | point
    assert f"Height (m) {expected[0]['height']:.4f}" in said(web.get("/calculator", asked))
    assert "stale" not in said(web.get("/calculator", asked))
    ihrf("station edit AAAA --h 91.2")
    assert "The offsets are stale" in said(web.get("/calculator", asked))
    assert "The offsets are stale" in rows_in(post(web, STATIONS, "gnss", "csv", target="West"))[0]["messages"]


def test_the_form_says_how_to_read_a_table_and_a_placeholder_is_no_height(with_datums):
    table = "A;-32.3000;-56.1500;90\nB;-32.3000;-56.1500;-99\n"
    assert "station=NUMBER; latitude=NUMBER; longitude=NUMBER; h=NUMBER" in said(
        post(with_datums.web, table, model="Q")
    )
    reading = {"columns": "station=1; latitude=2; longitude=3; h=4", "angles": "packed"}
    (row,) = rows_in(post(with_datums.web, table, download="csv", model="Q", **reading))
    assert numbers([row], "latitude", "longitude") == [-32.5, -56.25]
    assert 'h -99 m stands for "no value"' in row["messages"]


def workbook():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for line in STATIONS.splitlines():
        book.active.append(line.split(","))
    book.save(stream)
    return stream.getvalue()


GEOJSON = '{"type": "Feature", "geometry": {"type": "Point", "coordinates": [-56, -32, 90]}, "properties": {"id": "A"}}'


@pytest.mark.slow
def test_only_text_tables_are_taken(with_datums):
    others = [workbook(), gzip.compress(STATIONS.encode()), b"SQLite format 3\0", GEOJSON.encode(), b"<?xml ?><kml/>"]
    for data in others:
        assert "This is not a text table." in said(post(with_datums.web, file=data, model="Q"))
    assert post(with_datums.web, file=others[0], download="csv", model="Q").status_code == 422


def test_the_reader_gives_a_strangers_file_to_no_other_library(tmp_path):
    (path := tmp_path / "table").write_text(GEOJSON)
    assert read_table(path, POSITION_FIELDS, ReadOptions()).origin.understood["format"] == "GeoJSON"
    assert read_table(path, POSITION_FIELDS, ReadOptions(text_only=True)).origin.understood["format"] == "text table"
    path.write_bytes(workbook())
    with pytest.raises(InputError, match=r"not a text file|not valid"):
        read_table(path, POSITION_FIELDS, ReadOptions(text_only=True))


@pytest.mark.slow
def test_the_limits_are_those_that_the_page_states(with_datums):
    assert "At most 1000 rows and 200000 characters" in with_datums.web.get("/calculator?input=table").text
    table = "station,lat,lon,h\n" + "".join(f"P{number},-32,-56,{number}\n" for number in range(1000))
    assert len(rows_in(post(with_datums.web, table, download="csv", model="Q"))) == 1000
    assert "more than 1000 lines" in said(post(with_datums.web, table + "LAST,-32,-56,1\n", model="Q"))
    assert "more than 200000 characters" in said(post(with_datums.web, table + " " * 200_000, model="Q"))
    assert "more than 3000 words" in said(post(with_datums.web, ("a word," * 8 + "\n") * 200, model="Q"))
    too_large = post(with_datums.web, file=b"1" * 2**21, model="Q", lang="es")
    assert (too_large.status_code, too_large.headers["content-language"]) == (413, "es")
    assert "tienen más de 1048576 bytes" in too_large.text


def test_no_message_has_a_path_of_the_server(with_datums):
    for table in ("", "a,b\n1,2\n", "lat,lon,h,x1\n40,10,5,1\n", "lat,lon,h\n-32,-56,x\n"):
        page = answer_in(post(with_datums.web, table, model="Q"))
        assert "This cannot be calculated." in page
        assert tempfile.gettempdir() not in page


def test_a_hidden_field_has_no_effect_and_a_convention_is_never_guessed(with_datums):
    point = {"latitude": "-31.68306443", "longitude": "-55.93753385", "h": "186.981", "value": "14.680"}
    hidden = {"gm": "left over", "w0": "62636856", "epoch": "never"}
    assert "C IHRF (m²/s²) 1680.05 " in said(with_datums.web.get("/calculator", point | OWN | hidden))
    assert "never guessed: Tide system of the model" in said(post(with_datums.web, GUIDE, **OWN | {"tide_system": ""}))
