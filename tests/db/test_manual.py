"""The worked examples in the manual's pages on history, administration and the schema print what those pages show."""

import re

import pytest

from tests.helpers import ROOT, Ihrf
from tests.project import tutorial
from tests.project.test_tutorial import without_what_varies

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("page", ["history.md", "administration.md"])
def test_the_commands_print_what_is_shown(page, monkeypatch):
    monkeypatch.setenv("IHRF_USER", "ana")
    ihrf = Ihrf()
    ihrf("demo")
    steps = list(tutorial.COMMAND_AND_OUTPUT.finditer((ROOT / "docs" / page).read_text(encoding="utf-8")))
    assert steps
    for step in steps:
        assert without_what_varies(tutorial.output_of(ihrf, step["line"])) == without_what_varies(step["output"])


def test_the_queries_give_what_is_shown(ihrf):
    ihrf("demo")
    text = (ROOT / "docs/schema.md").read_text(encoding="utf-8")
    examples = re.findall(r"```sql\n(.*?)\n```\n\n```\n(.*?)\n```", text, re.DOTALL)
    assert len(examples) == text.count("```sql") > 0
    for query, shown in examples:
        assert ["|".join(map(str, row)) for row in ihrf.sql(query)] == shown.splitlines()
