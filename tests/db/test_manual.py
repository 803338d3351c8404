"""The worked examples in the manual print what its pages show."""

import re

import pytest

from tests.helpers import ROOT
from tests.project import manual
from tests.project.test_tutorial import without_what_varies

pytestmark = pytest.mark.slow


def comparable(text):
    return re.sub(r"recorded(\s+)\d{4}-\d\d-\d\d", r"recorded\1DATE", without_what_varies(text))


@pytest.mark.parametrize("page", manual.STARTS)
def test_the_commands_print_what_is_shown(page, monkeypatch):
    monkeypatch.setenv("IHRF_USER", manual.AUTHOR)
    assert comparable(manual.with_real_output(page)) == comparable(manual.read(page))


def test_the_queries_give_what_is_shown(ihrf):
    ihrf("demo")
    text = (ROOT / "docs/schema.md").read_text(encoding="utf-8")
    examples = re.findall(r"```sql\n(.*?)\n```\n\n```\n(.*?)\n```", text, re.DOTALL)
    assert len(examples) == text.count("```sql") > 0
    for query, shown in examples:
        assert ["|".join(map(str, row)) for row in ihrf.sql(query)] == shown.splitlines()
