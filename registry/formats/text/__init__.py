"""Turns bytes into text, and text into values. Every reader is built on this package.

Start with ``file_rows``, which holds what a reader returns and the faults that it has found. ``decoding`` opens files,
within the sizes of ``limits``. ``numbers``, ``angles``, ``dates``, ``units``, ``countries`` and ``spelling`` each read
one kind of value as people write it.
"""
