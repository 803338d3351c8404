"""A phrase keeps its wording apart from its values, so that a page can say it in another language."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Word:
    """Holds a term of a vocabulary, such as ``zero-tide``. A page has its own word for each."""

    term: str

    def __str__(self) -> str:
        return str(self.term)


@dataclass(frozen=True)
class English:
    """Holds a part of a message that has no translation."""

    text: str

    def __str__(self) -> str:
        return self.text


class Phrase:
    """Holds an English template with places such as ``%(name)s``, and a value for each. ``str`` gives it in English.

    A value may be another phrase, a :class:`Series` or a :class:`Word`. Any other is never translated.
    """

    def __init__(self, template: str, /, **values: object) -> None:
        self.template, self.values = template, values

    def __str__(self) -> str:
        return self.template % self.values


class Series:
    """Holds parts that follow each other with a separator between them. Missing and empty ones are left out."""

    def __init__(self, separator: str, parts: Iterable[object]) -> None:
        self.separator, self.parts = separator, [part for part in parts if part]

    def __str__(self) -> str:
        return self.separator.join(map(str, self.parts))


def translated_pieces(
    said: object, translate: Callable[[str], str], word: Callable[[str], str]
) -> Iterator[str | English]:
    """Yield the pieces of a text in order. ``translate`` is given each template, and ``word`` each term."""
    if isinstance(said, Phrase):
        before, *places = translate(said.template).split("%(")
        yield before % ()
        for place in places:
            name, _, after = place.partition(")s")
            yield from translated_pieces(said.values[name], translate, word)
            yield after % ()
    elif isinstance(said, Series):
        for index, part in enumerate(said.parts):
            if index:
                yield said.separator
            yield from translated_pieces(part, translate, word)
    elif isinstance(said, Word):
        yield word(said.term)
    else:
        yield said if isinstance(said, English) else str(said)
