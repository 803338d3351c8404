"""The pages' messages. ``python -m tests.web.messages`` brings the .po files in step with them."""

import ast

from babel.messages import Catalog, pofile
from babel.messages.extract import extract_from_file

from registry.web import languages, wording
from tests.helpers import ROOT

WEB = ROOT / "registry/web"
RESULTS = ROOT / "registry/services/results"
WITH_PHRASES = [RESULTS / "source_wording.py", RESULTS / "part_wording.py", WEB / "message_wording.py"]
TRANSLATED = [code for code in languages.NAMES if code != languages.SOURCE]


def template():
    catalogue = Catalog()
    for path in sorted((WEB / "templates").glob("*.html")):
        for _, message, _, _ in extract_from_file("jinja2", path, options={"newstyle_gettext": "1", "silent": "0"}):
            catalogue.add(message)
    for path in WITH_PHRASES:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            match node:
                case ast.Call(ast.Name("Phrase"), [ast.Constant(message)]):
                    catalogue.add(message)
    for message in wording.looked_up():
        catalogue.add(str(message))
    return catalogue


def read(language):
    with (WEB / f"locale/{language}.po").open("rb") as stream:
        return pofile.read_po(stream)


def save(language, catalogue):
    with (WEB / f"locale/{language}.po").open("wb") as stream:
        pofile.write_po(stream, catalogue, width=120, no_location=True, ignore_obsolete=True, sort_output=True)


if __name__ == "__main__":
    for language in TRANSLATED:
        (catalogue := read(language)).update(template(), no_fuzzy_matching=True, update_creation_date=False)
        save(language, catalogue)
