"""The Potsdam system is recognised in the ways that people write it."""

from registry.formats.gravity.potsdam import names_potsdam


def test_the_usual_spellings_name_potsdam():
    names = [
        "POTSDAM",
        "Postdam",
        "Sistema de Pótsdam",
        "Potsdam-1930",
        "potsdan",
        "Potsdamer Schweresystem",
        "Woollard",
    ]
    assert [name for name in names if not names_potsdam(name)] == []


def test_a_later_system_does_not_even_if_it_was_converted_from_potsdam():
    assert [name for name in ("IGSN71", "ITGRF", "RGFB", "IGSN 71 (from Potsdam)") if names_potsdam(name)] == []
