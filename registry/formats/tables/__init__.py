"""Reads every table that users give: CSV and TSV, aligned text, xlsx workbooks and GeoJSON points.

Start with ``table.read_table``. It takes these steps:

1. ``delimited`` (with ``aligned``), ``workbook`` or ``geojson`` finds the header, and returns a ``RawTable`` of text.
2. ``headers`` matches the headings to the fields that the caller asks for.
3. ``data_rows`` gathers the cells of those columns, and skips comments, a row of units and a total.
4. The caller asks the ``Table`` of ``cells`` for each column as numbers, angles, dates or text. For numbers,
   ``decimal_marks`` decides between the decimal point and the decimal comma.
"""
