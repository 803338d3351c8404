"""Small files in each format, written for these tests."""

import struct
from io import BytesIO

import numpy as np
from scipy.io import netcdf_file

SINEX = """\
%=SNX 2.02 XYZ 24:001:00000 XYZ 96:001:00000 23:365:00000 P 00012 2 S
+SITE/ID
*CODE PT __DOMES__ T _STATION DESCRIPTION__ APPROX_LON_ APPROX_LAT_ _APP_H_
 EQUA  A 40001M001 P Null Island              0  0  0.0   0  0  0.0   100.0
-SITE/ID
+SOLUTION/APRIORI
     1 STAX   EQUA  A    1 15:001:00000 m    2 0.637800000000000E+07 .100000E+01
-SOLUTION/APRIORI
+SOLUTION/EPOCHS
 EQUA  A    1 P 96:001:00000 10:058:43200 03:001:00000
 EQUA  A    2 P 10:059:00000 00:000:00000 17:001:00000
-SOLUTION/EPOCHS
+SOLUTION/ESTIMATE
*INDEX TYPE__ CODE PT SOLN _REF_EPOCH__ UNIT S __ESTIMATED VALUE____ _STD_DEV___
     1 STAX   EQUA  A    1 15:001:00000 m    2 .6378237000000000E+7 .194E-2
     2 STAY   EQUA  A    1 15:001:00000 m    2 0.000000000000000E+00 .100000E-02
     3 STAZ   EQUA  A    1 15:001:00000 m    2 0.000000000000000E+00 .100000E-02
     4 VELX   EQUA  A    1 15:001:00000 m/y  2 -.100000000000000D-01 .100000E-03
     5 VELY   EQUA  A    1 15:001:00000 m/y  2 0.000000000000000E+00 .100000E-03
     6 VELZ   EQUA  A    1 15:001:00000 m/y  2 0.000000000000000E+00 .100000E-03
     7 STAX   EQUA  A    2 15:001:00000 m    2 0.637833700000000E+07 .100000E-02
     8 STAY   EQUA  A    2 15:001:00000 m    2 0.000000000000000E+00 .100000E-02
     9 STAZ   EQUA  A    2 15:001:00000 m    2 0.000000000000000E+00 .100000E-02
    10 VELX   EQUA  A    2 15:001:00000 m/y  2 0.200000000000000E-01 .100000E-03
    11 VELY   EQUA  A    2 15:001:00000 m/y  2 0.000000000000000E+00 .100000E-03
    12 VELZ   EQUA  A    2 15:001:00000 m/y  2 0.000000000000000E+00 .100000E-03
    13 XPO    ---- --    1 15:001:00000 mas  2 0.100000000000000E+03 .100000E-01
-SOLUTION/ESTIMATE
%ENDSNX
"""

BERNESE_CRD = """\
A made-up campaign                                               01-JAN-24 00:00
--------------------------------------------------------------------------------
LOCAL GEODETIC DATUM: IGS20             EPOCH: 2018-07-02 12:00:00

NUM  STATION NAME           X (M)          Y (M)          Z (M)     FLAG

  1  EQUA 40001M001    6378237.00000        0.00000        0.00000    A
  2  WEST                    0.00000 -6378187.00000        0.00000    W
"""
BERNESE_VEL = """\
A made-up campaign                                               01-JAN-24 00:00
--------------------------------------------------------------------------------
LOCAL GEODETIC DATUM: IGS20

NUM  STATION NAME           VX (M/Y)       VY (M/Y)       VZ (M/Y)  FLAG   PLATE

  1  WEST                    0.00000       -0.02000        0.00000    A    SOAM
  2  EQUA 40001M001          0.01000        0.00000        0.00000    A    AFRC
"""

WEEKLY = """\
Weekly positions of a made-up station

--------------------------------------
2022.8945 2022-11-23 2237 IGb14 EQUA 40001M001 6378237.00000 0.00000 0.00000 1.0e-03 1.0e-03 1.0e-03
2022.9137 2022-11-30 2238 IGS20 EQUA 40001M001 6378237.01000 0.00000 0.00000 1.0e-03 1.0e-03 1.0e-03
2022.9521 2022-12-14 2240 IGS20 EQUA 40001M001 6378237.02000 0.00000 0.00000 1.0e-03 1.0e-03 1.0e-03
--------------------------------------
"""

SITE_LOG = """\
     EQUA00GHA Site Information Form (site log v2.0)

1.   Site Identification of the GNSS Monument

     Site Name                : Isla Nula
     Nine Character ID        : EQUA00GHA
     IERS DOMES Number        : 40001M001

2.   Site Location Information

     Country or Region        : GHA
     Approximate Position (ITRF)
       X coordinate (m)       : 6378239.6
       Y coordinate (m)       : 0.0
       Z coordinate (m)       : 0.0

11.  On-Site, Point of Contact Agency Information

     Agency                   : Survey Department

12.  Responsible Agency (if different from 11.)

     Agency                   : (multiple lines)
"""

REPORT = """\
Micro-g LaCoste g Processing Report
Project Name: PILAR_1
Company/Institution: Instituto Geográfico

Station Data
Name: pilar
Transfer Height: 130.00 cm
Gradient: -2.800 µGal/cm
  0.000000  0.000001   1.000000   0.0000 DC

Instrument Data
Meter Type: FG5
Meter S/N: 999

Processing Results
Date: 03/04/19
Time: 10:20:30
Gravity:   979414477.00 µGal
Total Uncertainty: 2.10 µGal

Gravity Corrections
Transfer Height: -12.50 µGal

Uncertainties
Gradient: -0.850 µGal (0.030 µGal/cm)

Comments
Gravity: steady all night.
"""

# One grid for every format: rows from the south, nodes 20′ apart from 33° S, 57° W, and no value in the north-east.
VALUES = np.array([[10.5, 11.25, 12.0, 13.5], [14.0, 15.75, 16.5, 17.0], [18.25, 19.0, 20.5, np.nan]])
SOUTH, WEST, STEP = -33.0, -57.0, 1 / 3
NORTH, EAST = SOUTH + 2 * STEP, WEST + 3 * STEP


def body(rows, nodata=-9999.0):
    """Return the values of a text grid, with one line for each row."""
    return "".join(" ".join(f"{value:.4f}" for value in row) + "\n" for row in np.nan_to_num(rows, nan=nodata))


def isg(rows=VALUES[::-1], **changes):
    """Return an ISG file. Each keyword changes a line of its header, and None leaves that line out."""
    header = {
        "model_type": "gravimetric",
        "data_type": "quasi-geoid",
        "data_units": "meters",
        "data_format": "grid",
        "data_ordering": "N-to-S, W-to-E",
        "ref_ellipsoid": "GRS80",
        "tide_system": "zero-tide",
        "coord_type": "geodetic",
        "lat_min": "-33.000000",
        "lat_max": "-32.333333",
        "lon_min": "-57.000000",
        "lon_max": "-56.000000",
        "delta_lat": "0.333333",
        "delta_lon": "0.333333",
        "nrows": 3,
        "ncols": 4,
        "nodata": "-9999.0000",
        "ISG_format": "2.0",
    } | changes
    lines = [f"{key.replace('_', ' '):<15}= {value}\n" for key, value in header.items() if value is not None]
    preamble = (
        "When using the data, please cite:\nInstituto Geográfico (2024). A made-up model.\ndoi: 10.5555/made.up.\n\n"
    )
    values = rows if isinstance(rows, str) else body(rows)
    return f"{preamble}begin_of_head ====\n{''.join(lines)}end_of_head ====\n{values}"


def nodes(form, order=1):
    """Return a line in this form for each node that has a value. An order of -1 lists them backwards."""
    listed = [
        (SOUTH + i * STEP, WEST + j * STEP, value) for (i, j), value in np.ndenumerate(VALUES) if not np.isnan(value)
    ]
    return "".join(
        form.format(lat=lat, lon=lon, east=lon + 360, value=value) + "\n" for lat, lon, value in listed[::order]
    )


GRAVSOFT = "-33 -32.333333 -57 -56 0.333333 0.333333\n" + body(VALUES[::-1].reshape(2, 6), 9999.0)
SURFER = "DSAA\n4 3\n-57 -56\n-33 -32.333333\n10.5 20.5\n" + body(VALUES).replace("-9999.0000", "1.70141e38")
GDF = (
    "functional geoid\ntide_system tide_free\nunit meter\nrefsysname WGS84\nlatlimit_north -32.3333\n"
    "number_of_gridpoints 12\ngapvalue 999.0000\ngrid_format long_lat_value\nend_of_head ====\n"
    + nodes("{east:.4f} {lat:.4f} {value}")
    + "304.0000 -32.3333 999.0\n"
)


def gtx():
    return (
        struct.pack(">4d2i", SOUTH, WEST + 360, STEP, STEP, 3, 4)
        + np.nan_to_num(VALUES, nan=-88.8888).astype(">f4").tobytes()
    )


def ngs(order):
    header = struct.pack(f"{order}4d3i", SOUTH, WEST + 360, STEP, STEP, 3, 4, 1)
    return header + np.nan_to_num(VALUES, nan=-9999).astype(f"{order}f4").tobytes()


def byn(size, order):
    """Return a BYN file, which has arcseconds in its header, and then scaled integers from the north."""
    factor, nodata = (1000, 9_999_000) if size == 4 else (100, 32767)
    header = struct.pack("<4i4hdh", -118800, -116400, -205200, -201600, 1200, 1200, 0, 0, factor, size)
    header = header.ljust(48, b"\0") + struct.pack("<h", order == "<")
    return (
        header.ljust(80, b"\0") + np.nan_to_num(VALUES[::-1] * factor, nan=nodata).astype(f"{order}i{size}").tobytes()
    )


def surfer_6():
    return (
        b"DSBB"
        + struct.pack("<2h6d", 4, 3, WEST, EAST, SOUTH, NORTH, 10.5, 20.5)
        + np.nan_to_num(VALUES, nan=1.70141e38).astype("<f4").tobytes()
    )


def surfer_7():
    grid = struct.pack("<2i8d", 3, 4, WEST, SOUTH, STEP, STEP, 10.5, 20.5, 0, 1.70141e38)
    data = np.nan_to_num(VALUES, nan=1.70141e38).astype("<f8").tobytes()
    return (
        b"DSRB"
        + struct.pack("<2i", 4, 1)
        + b"GRID"
        + struct.pack("<i", 72)
        + grid
        + b"DATA"
        + struct.pack("<i", 96)
        + data
    )


def netcdf(axes=("lat", "lon")):
    stream = BytesIO()
    file = netcdf_file(stream, "w")
    for name, values, unit in (
        ("lat", SOUTH + STEP * np.arange(3), "north"),
        ("lon", WEST + STEP * np.arange(4), "east"),
    ):
        file.createDimension(name, len(values))
        variable = file.createVariable(name, "d", (name,))
        variable[:], variable.units = values, f"degrees_{unit}"
    variable = file.createVariable("geoid", "f", axes)
    variable[:], variable.units = np.nan_to_num(VALUES if axes[0] == "lat" else VALUES.T, nan=-500), "m"
    variable._FillValue = np.float32(-500)
    file.flush()
    return stream.getvalue()


GRIDS = {
    "ISG 2.0": isg(),
    "GRAVSOFT": GRAVSOFT,
    "Surfer ASCII": SURFER,
    "ICGEM gdf": GDF,
    "xyz text": nodes("{east:.6f} {lat:.6f} {value}"),
    "text table": "BREITE;LAENGE;UNDULATION;EPSG\n" + nodes("{lat:.7f};{lon:.7f};{value};4937", -1),
    "GTX": gtx(),
    "NGS .bin": ngs("<"),
    "BYN": byn(4, "<"),
    "Surfer 6": surfer_6(),
    "Surfer 7": surfer_7(),
    "netCDF": netcdf(),
}

GAMA = """<?xml version="1.0" encoding="iso-8859-2"?>
<gama-local>
<network>
<parameters sigma-apr="2" sigma-act="apriori"/>
<points-observations>
<point id="a" z="10" fix="xyz"/>
<obs from="a"><distance to="B" val="5"/><dh to="B" val="1.000" dist="4"/></obs>
<height-differences>
<dh from="B" to="C" val="2.000"/>
<dh from="a" to="C" val="3.009"/>
<cov-mat dim="2" band="1">9 3 4</cov-mat>
</height-differences>
<coordinates><point id="C" x="1" y="2" z="13.004"/><cov-mat dim="3" band="0">1 1 25</cov-mat></coordinates>
</points-observations>
</network>
</gama-local>
"""
