import re

import pytest

from registry.commands.index import COMMANDS, GROUPS
from tests.helpers import Ihrf


@pytest.mark.parametrize("width", ["50", "80"])
def test_help_names_no_python_type_and_keeps_each_list_of_choices_whole(monkeypatch, width):
    monkeypatch.setenv("COLUMNS", width)
    for words in ("", "serve", *GROUPS):
        assert not re.search(r"<\w", Ihrf()(f"{words} --help").stdout), words
    for command in COMMANDS:
        text = Ihrf()(f"{command.words} --help").stdout
        assert not re.search(r"<\w|[{}]", text), command.words
        for parameter in command.parameters:
            assert parameter.declared.help in " ".join(text.split())
            assert "|".join(parameter.choices) in text


def test_help_says_what_is_required_and_what_the_default_is():
    text = Ihrf()("datum unify --help").stdout + Ihrf()("calc --help").stdout
    assert re.search(r"--model NAME +The model to compute with. It is required.", text)
    assert "--method guide06|rigorous" in text
    assert "The default is guide06." in " ".join(text.split())
    assert "Usage: ihrf datum convert [OPTIONS] FROM TO [TABLE]" in Ihrf()("datum convert --help").stdout
