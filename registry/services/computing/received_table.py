"""Takes a table from a visitor of the web service. Only plain text gets as far as the table reader."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from registry.errors import InputError, RegistryError, UnavailableError
from registry.formats.tables.raw_table import HEADER_WITHIN
from registry.formats.text import code_pages, decoding
from registry.formats.text.file_rows import Origin
from registry.messages import Message, collecting

TABLE_NAME = "table"
"""Messages call the table by this name, and never by the place where the server keeps it."""

MOST_ROWS = 1000
MOST_CHARACTERS = 200_000
LONGEST_LINE = 1000
MOST_WORDS_AT_THE_TOP = 3000
"""The reader tries each word of the first lines as a heading. This many take about a second."""

# This finds a control code other than white space and the end-of-file mark of DOS. Workbooks and archives have them.
_NOT_TEXT = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_LINE_END = re.compile(r"[\r\n]+")
# This finds the start of a cell or a word that is no number.
_WORD = re.compile(r"(?<![^\s,;|])[^\s,;|\d+-]")
_START_OF_MARKUP = re.compile(r'\s*(<[?!A-Za-z][^,;\t\n]*>|\{\s*"|%PDF)')
_ONLY_TEXT = "This is not a text table. Save it as CSV, or copy its cells and paste them."


def text_of_upload(data: bytes) -> str:
    """Return an uploaded file as text, decoded as the table reader would. Any other kind of file is refused."""
    if _NOT_TEXT.search(decoding.preview(data)):
        raise InputError(_ONLY_TEXT)
    text = code_pages.decode(Origin(Path(TABLE_NAME)), data, decoding.marked_encoding(data))
    _check(text)
    return text


def _check(text: str) -> None:
    if _NOT_TEXT.search(text) or _START_OF_MARKUP.match(text):
        raise InputError(_ONLY_TEXT)
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"The table has more than {MOST_CHARACTERS:,} characters, which is the limit here.")
    lines = [line for line in _LINE_END.split(text) if line.strip()]
    if len(lines) > MOST_ROWS + 1:
        raise InputError(f"The table has more than {MOST_ROWS:,} lines besides its header, which is the limit here.")
    if max(map(len, lines), default=0) > LONGEST_LINE:
        raise InputError(f"A line has more than {LONGEST_LINE:,} characters, which is the limit here.")
    if sum(len(_WORD.findall(line)) for line in lines[:HEADER_WITHIN]) > MOST_WORDS_AT_THE_TOP:
        raise InputError(
            f"The first {HEADER_WITHIN} lines have more than {MOST_WORDS_AT_THE_TOP:,} words, which is the limit here."
            " Leave out the columns of text that are not needed."
        )


@contextmanager
def as_file(text: str, messages: list[Message]) -> Iterator[Path]:
    """Keep a table in a file while the work inside reads it, which must be with the option ``text_only``.

    The work's messages are added to ``messages``. Neither they nor its errors have the file's path.
    """
    _check(text)
    with tempfile.TemporaryDirectory() as folder, collecting() as collected:
        path = Path(folder) / TABLE_NAME
        # With a byte-order mark at its start, no text can pass for an archive or for another encoding.
        path.write_text(text, encoding="utf-8-sig", newline="")

        def without_path(message: str) -> str:
            return message.replace(str(path), TABLE_NAME).replace(folder, "")

        try:
            yield path
        except UnavailableError:
            raise
        except RegistryError as error:
            raise RegistryError(without_path(str(error))) from None
        finally:
            messages += [Message(without_path(message.text), message.is_warning) for message in collected]
