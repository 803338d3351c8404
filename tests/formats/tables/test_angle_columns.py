"""An angle is read whole, from however many columns, and with its sign, or else the table is refused."""

import random

import pytest

from tests.formats.reading import refused, rows, saved, stations, workbook

BOGOTA = pytest.approx((4 + 38 / 60 + 24.26 / 3600, -(74 + 4 / 60 + 51.38 / 3600)), abs=1e-10)
QUITO = pytest.approx((-(12 / 60 + 54 / 3600), -78.5), abs=1e-10)


def place(content, **options):
    return rows(stations(content, **options))[0][1:3]


@pytest.mark.parametrize(
    "content",
    [
        "code,lat_grados,lat_min,lat_seg,lon_grados,lon_min,lon_seg,h\nA,4,38,24.26,-74,4,51.38,9",
        "code,LatG,LonG,LatM,LonM,LatS,LonS,h\nA,4,-74,38,4,24.26,51.38,9",
        "code;Lat;Min;Seg;Lon;Min;Seg;h\nA;4;38;24,26;-74;-4;-51,38;9",
        "code;Lat (°);Lat (');Lat ('');Lon (°);Lon (');Lon ('');h\nA;4;38;24,26;-74;4;51,38;9",
        "code,h,Latitud,,,,Longitud,,,\nA,9,4,38,24.26,N,74,4,51.38,W",
        "code,Latitud,,,Longitud Oeste,,,h\n,G,M,S,G,M,S,m\nA,4,38,24.26,74,4,51.38,9",
        "code,,Latitud,,,Longitud,,h\n,G,M,S,G,M,S,m\nA,4,38,24.26,-74,4,51.38,9",
        "code,lat (gg.mmssss),lon (ggg.mmssss),h\nA,4.382426,-74.045138,9",
        "code,lat,lon,signo,lon_sign,h\nA,4 38 24.26,74 4 51.38,x,-1,9",
        "code,Latitud (GMS),Longitud (GMS),h\nA,4.382426,-74.045138,9",
        "code,LATGMS,LONGMS,h\nA,043824.26N,0740451.38W,9",
        "code;lat;lon;h\nA;4d38m24.26s;74d04m51.38sW;9",
        "code;lat;lon;h\nA;4-38-24,26 Norte;74°04'51\",38 Oeste;9",
        "code;lat;lon;h\nA;4°38′24.26˝N;74°4′51.38¨ O.;9",
    ],
)
def test_forms_of_one_place(content):
    assert place(content) == BOGOTA


def test_a_merged_heading_in_a_workbook():
    header = [["Estación", "Latitud", None, None, "Longitud", None, None, "h"], [None, *"°'\"°'\"m"]]
    assert place(saved(workbook([*header, ["A", 4, 38, 24.26, -74, 4, 51.38, 9]]))) == BOGOTA


def test_the_sign_of_an_angle_under_one_degree_is_never_lost():
    header = "code,lat,min,seg,lon,min,seg,h\n"
    assert place(header + "A,-0,12,54,-78,30,0,9") == QUITO
    assert place(header + "A,0,-12,54,-78,30,0,9") == QUITO
    assert place("code,lat,NS,lon,h\nA,0.215,S,-78.5,9") == QUITO
    assert place("code,Latitud (S),,,Longitud,,,h\nA,0,12,54,-78,30,0,9") == QUITO
    with refused("a spreadsheet turns −0 into 0"):
        stations(header + "A,0,12,54,-78,30,0,9")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("code,lat,a,b,lon,c,d,h\nA,4,38,24.26,-74,4,51.38,9", "--column latitude=2+3+4. If it is not"),
        ("code,lat,lon,min,h\nA,4.64,-74,5,9", "'min' looks like a part of the longitude"),
        ("code,lat,lado,lon,h\nA,4.64,S,-74.08,9", "'lado' looks like a part of the latitude"),
        ("code,,Latitud,,Longitud,,h\nA,4,38,24,-74,4,9", "'column 2' looks like a part of the latitude"),
        ("code,,Latitud,,,Longitud,,h\nA,12,3,10,57,2,20,9", "--column latitude=2+3+4."),
        ("code,lat,lon,h\nA,4,74.1 W,9\nB,4,74.2,9", "line 3: longitude '74.2' lacks its hemisphere"),
        ("code,lat (GMS),lon,h\nA,4.3824,-74.0451,9", "the other does not"),
        ("code,lat,lon,h\nA,43824.26,-740451.38,9", "add --angles packed"),
        ("code,lat,NS,lon,h\nA,-4.64,N,-74.08,9", "'-4.64 N' has a sign that contradicts"),
        ("code,lat,NS,lon,h\nA,4.64,S,-74.08,9\nB,4.64,,-74.08,9", "line 3: latitude '4.64' lacks its hemisphere"),
        ("code,lat (S),lon,h\nA,4.64 N,-74.08,9", "contradicts the hemisphere in the heading"),
        ("code,lat,min,lon,min,h\nA,4,,-74,4,9\nB,4,1,-74,4,9", "line 2: latitude '4' lacks its minutes"),
        ("code,lat,min,lon,min,h\nA,4,-38,-74,4,9", "a minus sign after its first part"),
        ("code,lat,min,lon,min,h\nA,4,68,-74,4,9", "60 or more"),
        ("code,lat,lon,h\nA,4D38M24S,-74.08,9", "could mean seconds or south"),
        ("code,lat (GMS),lon (GMS),h\nA,4.3864,-74.0451,9", "line 2: latitude '4.3864' has 60 or more"),
        ("code,lat (GMS),lon (GMS),h\nA,438.4043,-7404.8563,9", "packed in a way that cannot be told"),
    ],
)
def test_doubtful_parts_are_refused(content, message):
    with refused(message):
        stations(content)


def test_the_user_settles_a_doubtful_part():
    content = "code,lat,a,b,lon,c,d,h\nA,4,38,24.26,-74,4,51.38,9"
    assert place(content, columns=["latitude=2+3+4", "longitude=lon+c+d"]) == BOGOTA
    assert place(content, columns=["unused=a", "unused=6"]) == (4, -74)


def test_columns_that_only_resemble_parts_are_left_alone():
    assert place("code,lat,lon,h,activo,ns,min\nA,4.64,-74.08,9,S,12,30") == (4.64, -74.08)
    assert place("code,lat,lon,h,Ref,Dir\nA,4.64,-74.08,9,S,E") == (4.64, -74.08)
    assert place("code,lat,lon,h,lat_min,lat_max\nA,-12,-74.08,9,-13,-11") == (-12, -74.08)


def test_a_heading_that_is_a_hemisphere():
    assert place("code,Sur,Oeste,h\nA,12.5,77.5,9", columns=["latitude=Sur", "longitude=Oeste"]) == (-12.5, -77.5)


def test_west_positive_turns_only_what_has_no_hemisphere():
    content = "code,lat,lon,h\nA,20,102.5,9\nB,20,102.5 W,9\nC,20,-10,9\nD,20,350,9"
    assert [row[2] for row in rows(stations(content, west_positive=True))] == [-102.5, -102.5, 10, 10]
    assert place("code,lat,lon (W),h\nA,20,102.5,9", west_positive=True) == (20, -102.5)


def test_packed_angles_with_no_word_of_it(caplog):
    chance = random.Random(1)
    angles = [f"{chance.randrange(5, 50)}.{chance.randrange(60):02}{chance.randrange(60):02}17" for _ in range(40)]
    lines = [f"S{number},{angle},-{angle},9\n" for number, angle in enumerate(angles)]
    with refused("--angles packed or --angles decimal"):
        stations("code,lat,lon,h\n" + "".join(lines))
    assert place("code,lat,lon,h\n" + "".join(lines), angles="decimal")[0] == float(angles[0])
    stations("code,lat,lon,h\n" + "".join(lines[:10]))
    assert "they may be packed" in caplog.text
    assert place("code,lat,lon,h\nA,4.382426,-74.045138,9", angles="packed") == BOGOTA


def test_decimal_degrees_under_a_heading_that_says_otherwise(caplog):
    assert place("code,lat (GMS),lon (GMS),h\nA,-34.906764,-57.9323,9") == (-34.906764, -57.9323)
    assert "read as decimal degrees" in caplog.text
