"""Reads every table that users give: text, workbooks and the points of GIS files.

Start with ``table.read_table``. ``wanted`` holds what it looks for, and it takes these steps:

1. ``delimited`` (with ``aligned``), ``workbook`` or ``gis`` finds the header, and returns a ``RawTable`` of text.
2. ``header_rows`` makes one heading for each column, from several rows or from none.
3. ``data_rows`` gathers the cells, and skips comments and the ``notes`` under the table.
4. ``matching`` gives each field its column by the ``headers``, and an angle its further ``angle_parts``.
5. ``doubts`` refuses the table if something would be dropped, and ``stated`` honours what its headings say.
6. The caller asks the ``Table`` of ``cells`` for each column as numbers, angles, dates or text. ``decimal_marks``
   decides between the point and the comma, and ``angle_reader`` gives the degrees.
"""
