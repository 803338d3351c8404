"""The templates of the pages and the report. Everything is escaped, and nothing is ever marked safe."""

import hashlib
from functools import cache, lru_cache, partial
from importlib.resources import files
from urllib.parse import quote, urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined

from registry.formats.text.countries import country_name
from registry.geodesy import notation
from registry.records import pages, reports
from registry.records.columns import split_names
from registry.records.declaring import TERM, DeclaredField, Record
from registry.records.phrases import translated_pieces
from registry.records.views import format_of, value_as_text
from registry.terms import ADJUSTMENT_FLAG_TEXT, FLAG_TEXT, SKIP_TEXT, ResultState, Role, Status
from registry.version import __version__
from registry.web import finding_wording, languages, message_wording, wording


def address(prefix: str, /, *parts: object, **query: object) -> str:
    """Return the address of a page under a prefix. Each part stays one part of the path, whatever characters it has."""
    path = f"{prefix}/" + "/".join(quote(_not_only_dots(str(part)), safe="") for part in parts)
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given)}" if given else path


def _not_only_dots(name: str) -> str:
    """Put a space after the names ``.`` and ``..``, which a browser would take for folders even if they are encoded.

    No stored name ends in a space, and looking a name up ignores it.
    """
    return f"{name} " if name in (".", "..") else name


@cache
def static_address(prefix: str, name: str) -> str:
    """Return the address of a static file. It has a digest of the content, so a browser may keep the file for good."""
    content = files(__package__).joinpath("static", name).read_bytes()
    return address(prefix, "static", name, v=hashlib.sha256(content).hexdigest()[:12])


def _word(language: str, value: object) -> str:
    return languages.translations(language).gettext(wording.WORDS.get(str(value), str(value)))


def in_words(phrase: object, language: str) -> str:
    """Return a phrase in a language as plain text, for a file."""
    return "".join(
        map(str, translated_pieces(phrase, languages.translations(language).gettext, partial(_word, language)))
    )


@cache
def environment(language: str, prefix: str = "") -> Environment:
    """Return the templates of one language, with the functions and values that all of them may use.

    ``prefix`` is the path under which a proxy shows the service. Every address that a template makes begins with it.
    """
    translations = languages.translations(language)

    word = partial(_word, language)

    @lru_cache(maxsize=1024)
    def country(text: str) -> str:
        return country_name(text, language)

    def cell(record: Record, field: DeclaredField) -> str:
        text = value_as_text(record, field, on_page=True)
        if text is None:
            return "–"
        if field.key == "country":
            return country(text)
        is_word = field.value_type is bool or format_of(field, on_page=True) == TERM
        return word(text) if is_word else text

    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        extensions=["jinja2.ext.i18n"],
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.install_gettext_translations(translations, newstyle=True)  # type: ignore[attr-defined]
    templates.filters["split_names"] = split_names
    templates.globals.update(
        prefix=prefix,
        address=partial(address, prefix),
        static=partial(static_address, prefix),
        cell=cell,
        word=word,
        recognised=message_wording.recognised,
        pieces=partial(translated_pieces, translate=translations.gettext, word=word),
        country=country,
        day=lambda time: time.partition("T")[0],
        sentence=partial(finding_wording.finding_in_words, translate=translations.gettext),
        causes=partial(finding_wording.causes_in_words, translate=translations.gettext),
        views=pages,
        report_views=reports,
        translated=translations.gettext,
        label=lambda field: translations.gettext(field.field.label),
        formula=notation.formula,
        vocabularies={
            "role": list(Role),
            "status": list(Status),
            "publication": list(pages.Publication),
            "state": list(ResultState),
        },
        remarks={**FLAG_TEXT, **ADJUSTMENT_FLAG_TEXT, **SKIP_TEXT, **message_wording.SKIPS_OF_A_POINT},
        language=language,
        languages=languages.NAMES,
        software=__version__,
    )
    return templates
