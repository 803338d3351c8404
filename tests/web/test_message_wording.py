"""The services' messages in the pages' languages. These tests fail when a reworded message has lost its translation."""

import ast
import re
import time

import pytest

from registry.records.phrases import English, translated_pieces
from registry.terms import FLAG_TEXT
from registry.web import known_sentences
from registry.web.message_wording import recognised
from registry.web.reworded_sentences import REWORDED
from registry.web.templating import in_words
from tests.helpers import ROOT
from tests.web.calculating import OWN, STATIONS, answer_in, post, said
from tests.web.history import words

TOP = "station;lat;lon;h\n"
ROW = "A;-32;-56;90\n"
WITH_MODEL = [
    "",
    TOP,
    "a;b\n1;2\n",
    "station;lat;lon\nA;1;2\n",
    "station;lat;lon;altura\nA;1;2;3\n",
    "station;lat;lat;lon;h\nA;1;1;2;3\n",
    "station;lat;lon;h (ortho)\nA;1;2;3\n",
    "station;lat (S);lon;h\nA;1;2;3\nB;-1;2;3\n",
    TOP + "A;93;400;9999\nB;x;56 70 00 W;y\nC;32 W;-56 E;\nD;32.5 10 S;1;1\n01-mar;1;1;1\n1.00E+10;1;1;1\n",
    TOP + "A" * 70 + ";1;1;1\n" + ROW + "A;-32;-56;91\n",
    TOP + "A;-32;-56;90.5\nB;-32;-56;90,5\n",
    TOP + "A;-32.5;-56.5;1,234\n",
    TOP + 'A;-32;-56;"90\n',
    TOP + "A;-32;-56;90;5\n",
    TOP + "".join(f"P{number};x;1;1\n" for number in range(120)),
    TOP + "".join(f"P{number};40;10;1\n" for number in range(12)),
    TOP + ROW + "#B;1;2;3\n#C;1;2;3\nTotal;1;2;3\n",
    "lat;lon;h;colour;;\n-32;-56;90;red;;a note\n-32;-55;90\n",
    "station lat lon h\nA -32 -56\nBBBBBBBBBBBBBBB 1 2 3 4\n",
    "station;x;y;z\nA;1;2;3\nB;9e9;2;3\n",
    "station;lat;lon;h;x;y;z\nA;-32;-56;90;6378137;0;0\n",
    "station;lat;lon;h;sigma_h;gravity;tc;tide;sigma_g\nA;-32;-56;90;0;12;900;high;-1\n",
    "station;lat;lon;h;gravity (Gal);tc\nA;-32;-56;90;977000;0.0002\nB;-32;-55;90;979450;\n",
    "station;lat;lon;h;gravity;tc\nA;-32;-56;90;979450;0.00000274\n",
    "A;-32;-56;90\nB;-33;-55;80\n",
    "station;easting;northing;h\nA;500000;6400000;90\n",
    "A title\n" + TOP + ROW + "B;-32;-56;-99\n",
    TOP + "".join(f"P{number};-32.{10 + number}15;-56.{30 + number}45;9\n" for number in range(20)),
    "station;lat (DMS);lon (DMS);h\nA;-32.3015;-56.1545;9\n",
    "station;lat (PSAD56);lon;h\n" + ROW,
    "id;name;lat;lon;h;h\n1;A;-32;-56;9;8\n2;B;-32;-55;9;8\n3;C;-32;-54;9;8\n",
    "station;lat;lon;h (m)\nA;-32;-56;90 cm\n",
]
CASES = [
    *({"table": table, "model": "Q"} for table in WITH_MODEL),
    *({"table": TOP + ROW, "model": "Q", "columns": columns} for columns in ("h=Z", "nonsense")),
    {"table": "station;lat;lon;h;tide\nA;-32;-56;90;zero-tide\n", "model": "Q", "position_tide_system": "mean-tide"},
    *({"table": TOP + ROW, "model": "Q", key: "x"} for key in ("model", "epoch", "method", "decimal")),
    *({"file": data, "model": "Q"} for data in (b"\0\1", b"a" * 1001, b"a\n" * 1002, b"h\xc3\xb3n\n\xff")),
    {"file": (TOP + "Ø;-32;-56;90\n").encode("cp1252"), "model": "Q"},
    {"table": TOP + ROW, **OWN},
    {"table": "station;lat;lon;h;N\nA;-32;-56;90;15\n", **OWN, "kind": "geoid"},
    {"table": "station;lat;lon;h;zeta\nA;-32;-56;90;500\n", **OWN},
    {"table": "station;lat;lon;h;zeta\nA;-32;-56;90;15\nB;-32;-56;90;\n", **OWN},
    {"table": TOP + ROW, **OWN, "zero_degree": "none", "gm": "3"},
    {"table": TOP + ROW, **OWN, "zero_degree": "full", "w0": "3"},
    {"table": STATIONS + "B,-32,-56,90,,\n", "task": "gnss", "target": "West"},
    {"table": STATIONS, "task": "gnss", "target": "Nowhere"},
    *(
        {"table": table, "task": "datum", "source": "West", "target": "East"}
        for table in (
            "station;x1\nA;1\n",
            "station;lat;lon;h;H\nA;-32;-56;90;900\n",
            "station;lat;lon;h;H\nA;-32;-56;90;90\n",
            "height;sigma\n1;1\n",
            "station;height\nUNKNOWN;1\n",
            "station;height\nAAAA;\n",
            "station;height\nAAAA;74\nBBBB;\n",
            "station;lat;lon;height;gravity\nA;-32;-56;74;975000\nB;-32;-56;74;\n",
        )
    ),
]


def texts_in_source():
    """Return every text of the product, with {} for each value. A text's parts on several lines are one text."""
    texts = []
    for path in (ROOT / "registry").rglob("*.py"):
        if path.name in ("known_sentences.py", "reworded_sentences.py", "message_wording.py") or path.parent.name in (
            "commands",
            "db",
            "cli",
        ):
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.JoinedStr):
                texts.append("".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values))
            elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                texts.append(node.value)
    return "\n".join(texts)


@pytest.mark.slow
def test_every_known_sentence_is_still_one_that_the_source_has():
    source = texts_in_source()
    sentences = (*known_sentences.SENTENCES, *REWORDED)
    lost = [sentence for sentence in sentences if re.sub(r"%\(\w+\)s", "{}", sentence).removesuffix("{}") not in source]
    assert not lost, "\n".join(lost)


@pytest.mark.slow
def test_what_the_calculator_says_of_bad_tables_is_translated_and_names_no_option(with_datums):
    lost = []
    for case in CASES:
        page = answer_in(post(with_datums.web, lang="es", **case))
        assert 'class="notice' in page, case
        lost += [words(text) for text in re.findall(r'<span lang="en">(.*?)</span>', page)]
        lost += re.findall(r"--[a-z].*|ihrf [a-z]+", words(page))
    assert not lost, "\n".join(dict.fromkeys(lost))


def untranslated(message):
    return [piece for piece in translated_pieces(recognised(message), str, str) if isinstance(piece, English)]


def test_the_warning_of_every_flag_is_translated():
    for flag, meaning in FLAG_TEXT.items():
        assert untranslated(f"2 results flagged {flag}: {meaning}.") == []
        assert untranslated(f"1 height flagged {flag} (A): {meaning}.") == []


def test_a_visitors_text_is_never_taken_for_the_messages_own_words():
    message = "table, line 12: latitude 'is missing. Is it in mGal? %(name)s' is not a number."
    in_spanish = "Línea 12: latitud 'is missing. Is it in mGal? %(name)s' no es un número."
    assert in_words(recognised(message), "es") == in_spanish
    started = time.process_time()
    recognised("1 flagged a (" * 50_000)
    recognised("'" + "no column for ( among " * 50_000)
    assert time.process_time() - started < 1


def test_an_unknown_cause_is_shown_in_english_after_a_translated_sentence(with_datums):
    assert untranslated("table, line 3: h '1' is new. Really. Is it in metres?") == [
        English("is new."),
        English("Really."),
    ]
    page = answer_in(post(with_datums.web, TOP + ROW, lang="pt", **OWN | {"kind": "ggm"}))
    assert 'O detalhe só existe em inglês: <span lang="en">A table holds the values of a geoid' in page


def test_the_errors_of_one_point_and_of_an_address_are_translated(with_datums):
    asked = {"latitude": "93", "h": "9", "model": "Q", "lang": "pt"}
    page = said(with_datums.web.get("/calculator", asked))
    assert "latitude '93' passa de 90°. A latitude e a longitude estão trocadas? falta longitude." in page
    for slip, advice in ({"h": "2,576"}, "com ponto decimal"), ({"latitude": "43824"}, "ou em graus decimais"):
        page = said(with_datums.web.get("/calculator", asked | {"longitude": "-740451"} | slip))
        assert advice in page
        assert "tabela" not in page
    assert "No existe la estación 'NADA'." in words(with_datums.web.get("/stations/nada?lang=es").text)
