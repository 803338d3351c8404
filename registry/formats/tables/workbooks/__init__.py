"""Gives the cells of xlsx, xls and ods workbooks as text. Start with ``sheets.open_sheets``."""
