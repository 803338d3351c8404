"""A level book is told from a table of lines whose points have numbers for names."""

import pytest

from registry.formats.heights.line_table import read_lines
from registry.formats.tables.table import ReadOptions
from tests.formats.reading import refused
from tests.helpers import write


@pytest.mark.parametrize(
    "content",
    [
        "Estaca;Ré;Vante;Desnível;Distância (m)\nE1;1,402;0,377;1,025;60\nE2;0,915;2,140;-1,225;55\n",
        "Atras,Adelante,Desnivel,Distancia\n1402,377,1.025,0.06\n915,2140,-1.225,0.05\n",
        "Punto;Atrás;Adelante\nRN1;1,402;\nPC1;0,915;0,377\nRN2;;2,140\n",
        "from,to,dh,length\n1.402,0.377,1.025,0.06\n",
    ],
)
def test_a_level_book_is_refused(content):
    with refused("so this is a level book"):
        read_lines(write("l.csv", content), ReadOptions())


@pytest.mark.parametrize(
    "content",
    [
        "Ré,Vante,dh,length\n1402,1403,1.025,2\n",
        "Ré,Vante,dh,length\nRN1,RN2,1.025,2\n",
        "from,to,dh,length\n14.01,14.02,1.025,2\n",
        "from,to,dh,length\n2,1,1.0,2\n",
    ],
)
def test_numbers_may_name_points(content):
    records = read_lines(write("l.csv", content), ReadOptions()).records
    assert [records.columns[end][0] for end in ("from", "to")] == content.split("\n")[1].split(",")[:2]
