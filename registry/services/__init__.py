"""The jobs that the registry does. The command line, the Python API and the web service only call these.

A service takes a ``Reader`` or a ``Writer``, which ``session.py`` opens, and gives out records from
``registry.records``. There is one package for each subject. Each imports only those that stand before it here:

- ``stations``, ``gravity`` and ``models`` record the facts from which results are computed.
- ``computing`` makes results, ``results`` lists, explains and compares them, and ``publishing`` releases them.
- ``adjustments`` has what ``levelling`` and ``datums`` share.
- ``runs`` treats every kind of run alike, and ``audit`` verifies and administers the whole registry.

``plausibility`` checks the values of every file that is read. The modules beside the packages serve them all too:
``sources.py`` records the files that were read, ``withdrawals.py`` knows what is withdrawn, and ``output_files.py``
writes files safely. Start with ``stations``, then read ``computing``.
"""
