"""Tables of stations give positions, codes and descriptions."""

import pytest

from registry.records.stations import DESCRIPTION_KEYS
from tests.formats.reading import CLEAN, column, refused, rows, stations


def test_h_is_ellipsoidal_and_capital_h_is_not():
    assert rows(stations("station,lat,lon,H,h\nA,1,2,74.299,91.118\n"))[0][3] == 91.118
    for heading in ("H", "H*", "H (m)", "altura", "height"):
        with refused(f"{heading!r} is ambiguous"):
            stations(f"station,lat,lon,{heading}\nA,1,2,74.299\n")
    assert rows(stations("station,lat,lon,H\nA,1,2,74.299\n", columns=["h=H"]))[0][3] == 74.299
    with refused("'ortométrica' in the heading"):
        stations("station,lat,lon,h (ortométrica)\nA,1,2,74.299\n")


def test_cartesian_coordinates():
    assert rows(stations("station,X,Y,Z\nA,6378237,0,0\n"))[0][1:4] == (0, 0, 100)
    assert rows(stations("station,X (km),Y (km),Z (km)\nA,6378.237,0,0\n"))[0][1:4] == (0, 0, 100)
    with refused("line 2: x, y and z are not on the Earth's surface"):
        stations("station,X,Y,Z\nA,2961.239,-4475.610,-3435.437\n")
    with refused("not the same point"):
        stations("station,X,Y,Z,lat,lon,h\nA,6378237,0,0,0,0,83.9\n")


def test_rows_with_no_code_get_stable_ones():
    first = stations("lat,lon,h\n-25.45,-49.71,1149\n-24.75,-51.77,894\n").columns["station"].tolist()
    again = stations("h;lat;lon;station\n895;-24,75;-51,77;\n5;1;1;\n1149;-25,45;310,29;\n").columns["station"].tolist()
    assert (len(set(again)), [again[2], again[0]]) == (3, first)


def test_the_same_station_twice():
    assert len(stations(CLEAN + "uypt,-32.80055949,-56.50981698,91.1180,Paso de los Toros\n")) == 2
    with refused("line 4: station UYPT is also on line 2, with different values"):
        stations(CLEAN + "UYPT,-32.80055949,-56.50981698,91.116,Paso de los Toros\n")


@pytest.mark.parametrize("key", DESCRIPTION_KEYS)
def test_every_declared_field_of_the_description_is_read(key):
    with_fixed_form = {"domes": "42321M001", "role": "benchmark", "status": "retired"}
    cell = with_fixed_form.get(key, "Some text")
    assert stations(f"station,{key}\nA,{cell}\n").columns[key].tolist() == [cell]
    assert column(key, cell) == [cell]
