"""The sentences of the services' messages that the pages can translate. ``message_wording.py`` recognises them.

Each is written as its module writes it, with a named place for each value. When a module's wording changes, a test
names the sentence here that it no longer has. Change it here too, run ``python -m tests.web.messages``, and translate.
"""

_OF_A_CELL = (
    "%(name)s %(cell)s %(cause)s",
    "%(name)s is missing.",
    "is not a number.",
    "is not one of %(choices)s.",
    "is not an angle such as -32.80055949 or 32°48'02.01\"S.",
    "has decimals before its last part.",
    "has 60 or more minutes or seconds.",
    "has the letter %(letter)s.",
    "has a sign that contradicts its letter.",
    "is beyond 90°.",
    "Are latitude and longitude swapped?",
    "is not between −180° and 360°.",
    "is not between −600 m and 9000 m.",
    "Is it in metres, with its decimal mark?",
    "is beyond the Earth.",
    "is not between −120 m and 120 m, as every geoid height is.",
    "Is it in metres?",
    "is not a geopotential number in m²/s².",
    "is not a possible sigma %(what)s.",
    "in metres",
    "in m²/s²",
    "of gravity, from 0.2 µGal to 50 mGal",
    "A sigma is above zero; leave an unknown one empty.",
    "is not the Earth's gravity in m/s², Gal, mGal or µGal.",
    "Is it an anomaly, or a difference?",
    "is not between −50 and 200 mGal.",
    "Is it in mGal?",
    "could be %(first)s or %(second)s.",
    "Use one mark in a column.",
    "is a date: a spreadsheet has changed the code.",
    "is not a code: a spreadsheet has changed it.",
    "Format the column as text and type the code again.",
    "is longer than %(count)s characters.",
    "is not a decimal year such as 2021.04 or a date such as 2021-01-15.",
    "%(column)s %(value)s is almost zero in %(unit)s, and may be in %(si_unit)s, as JSON and CSV give it.",
    "It is read in %(unit)s.",
)

_OF_A_TABLE = (
    "This is not a text table.",
    "Save it as CSV, or copy its cells and paste them.",
    "The table has more than %(count)s characters, which is the limit here.",
    "The table has more than %(count)s lines besides its header, which is the limit here.",
    "A line has more than %(count)s characters, which is the limit here.",
    "this is not valid %(encoding)s, as the rest is.",
    "Save the file again as UTF-8.",
    "read as Windows-1252, this has a %(cell)s.",
    "no column for %(what)s among %(headings)s.",
    "latitude, longitude and h, or x, y and z",
    "gravity, which a geoid needs,",
    "the %(term)s's values (%(field)s, or value)",
    "the station code, or its latitude and longitude,",
    "geopotential numbers",
    "%(term)s heights",
    "the column %(heading)s is ambiguous: it could be a physical height, and the ellipsoidal one is needed.",
    "the columns %(heading)s and %(other_heading)s could each be %(field)s.",
    "%(cell)s in the heading %(heading)s is not a unit of %(name)s.",
    "If the column is %(name)s all the same, remove that from its heading.",
    "the heading %(heading)s says %(unit)s, but the values are of the size of %(units)s, and are read so.",
    "the heading of %(name)s says %(unit)s and its cells say %(other_unit)s.",
    "%(heading)s names a hemisphere, over values of both signs.",
    "%(name)s states no unit, and is read in %(unit)s.",
    "columns not used: %(headings)s.",
    "there are no rows under this header.",
    "%(count)s cells under %(width)s headings.",
    "Is a decimal comma, or a comma in a name, taken for a separator?",
    "%(count)s values under %(width)s headings, and the columns are not aligned, so it cannot be told which is which.",
    "Separate them with tabs or semicolons.",
    "a quotation mark opens a cell here and nothing closes it.",
    "a quotation mark opens a cell here that swallows the next row.",
    "the last row is taken for a total, and skipped.",
    "no station code (%(count)s rows in all), so one is made from latitude and longitude.",
    "%(name)s %(code)s is also on %(where)s, with different values.",
    "x, y and z are not on the Earth's surface.",
    "Are they geocentric, and in metres?",
    "x, y and z are not the same point as latitude, longitude and h.",
    "Keep one of the two sets.",
    "no row has a %(name)s.",
    "no %(name)s, so left out (%(count)s rows in all).",
    "... and %(count)s more.",
)

_OF_A_CALCULATION = (
    "%(count)s skipped, %(cause)s: %(names)s",
    "The point is skipped: %(cause)s.",
    "no row can be computed.",
    "%(counted)s flagged %(flag)s: %(cause)s.",
    "%(counted)s flagged %(flag)s (%(names)s): %(cause)s.",
    "%(title)s version %(count)s",
    "Computed with %(model)s.",
    "Computed with your own values: %(term)s, %(other_term)s, zero-degree term %(field)s.",
    "The geopotential numbers and the heights are mean-tide.",
    "%(model)s alone, to degree %(count)s, gives heights that are off by about %(metres)s m rms in the SIRGAS region.",
    "Expect less in flat land, and several times that in mountains.",
    "%(model)s has values at stations only, and none between them.",
    "%(model)s has no coefficients for %(epoch)s.",
    "It spans %(first)s to %(second)s.",
    "There is no model %(cell)s.",
    "The registry has: %(names)s.",
    "The registry has none.",
)

_OF_A_CONVERSION = (
    "There is no datum %(cell)s.",
    "this is no station of the registry, so it needs a latitude and longitude.",
    "No height, %(cause)s: %(names)s",
    "Where a height, a position or the model states no sigma, it counts as exact.",
    "From %(source)s to %(target)s (%(term)s), by run %(run)s.",
    "The offsets have the flags %(flags)s.",
    "The coordinates are taken to be in the frame and at the epoch of the stations of run %(run)s.",
    "Outside the zone of %(datum)s, where its offset may not hold: %(names)s",
    "Gravity is impossible at the latitude and height of %(names)s.",
    "The indirect bias leaves out %(names)s, whose offsets are not determined.",
    "Normal-orthometric heights are taken as normal heights, and no sigma covers the difference.",
    "At the highest point, %(count)s m, a mean gravity anomaly of %(anomaly)s mGal on the way up"
    " makes it %(metres)s m.",
    "The epochs differ: heights in %(source)s are of %(first)s, and those in %(target)s of %(second)s.",
    "Nothing is moved over those %(years)s years.",
    "Nothing is moved over that year.",
    "No time lies between them, but the position is that of another interval, and nothing is moved.",
    "No motion is on record for %(names)s: each millimetre a year makes %(metres)s m, and several are common.",
    "Not moved, as they have no position with an epoch: %(names)s.",
    "The moves of %(names)s cross steps between intervals, which add up to as much as %(metres)s m, at %(code)s.",
)

_OF_OTHER_PAGES = (
    "There is no station %(cell)s.",
    "There is no release %(cell)s.",
    "%(code)s has no version %(count)s.",
    "The form cannot be read.",
    "Too many long requests are waiting.",
    "Try again shortly.",
    "The registry cannot be read just now.",
)

SENTENCES = (*_OF_A_CELL, *_OF_A_TABLE, *_OF_A_CALCULATION, *_OF_A_CONVERSION, *_OF_OTHER_PAGES)
"""An English page says these as they are."""

_COLUMNS = "under “How to read the table”"

REWORDED = {
    "the file is empty.": "it is empty. Paste a table, or choose a file.",
    "If that is wrong, name the --encoding.": "If that is wrong, save the file as UTF-8.",
    "Name the decimal mark: --decimal point|comma.": f"Choose the decimal mark {_COLUMNS}.",
    "The table needs a header row; name a column with --column %(field)s=HEADING.": (
        f"The table needs a header row. To name a column, write %(field)s=HEADING {_COLUMNS}."
    ),
    "Choose with --column %(field)s=HEADING.": f"To choose, write %(field)s=HEADING {_COLUMNS}.",
    "To leave the column out, add --column %(field)s=": f"To leave the column out, write %(field)s= {_COLUMNS}.",
    'If it is ellipsoidal, rename it h or add --column "h=%(column)s".': "If it is ellipsoidal, rename it h.",
    "If a column has the codes, name it with --column station=HEADING.": "If a column has the codes, name it station.",
    "--column names %(heading)s, but the headings are %(headings)s.": (
        "you have named the column %(heading)s, but the headings are %(headings)s."
    ),
    "--column %(cell)s must be FIELD=HEADING, with one of the fields %(fields)s.": (
        "%(cell)s must be FIELD=HEADING, with one of the fields %(fields)s."
    ),
    "the ellipsoidal height h (which only a --role benchmark may lack)": "the ellipsoidal height h",
    "the file says %(field)s %(term)s, and %(option)s says %(other_term)s.": (
        "the table says %(term)s, and the form says %(other_term)s."
    ),
    "--gm %(value)s is not the Earth's GM in m³/s², which is about 3.986004415e14.": (
        "%(value)s is not the Earth's GM in m³/s², which is about 3.986004415e14."
    ),
    "--w0 %(value)s is not a geoid's potential in m²/s², which is about %(w0)s.": (
        "%(value)s is not a geoid's potential in m²/s², which is about %(w0)s."
    ),
    "%(model)s changes with time, so it needs --epoch.": "%(model)s changes with time, so it needs an epoch.",
    "no gravity value, which an orthometric height needs (see: ihrf gravity import)": (
        "no gravity value, which an orthometric height needs"
    ),
    "%(unification)s, is stale by its %(inputs)s.": (
        "The offsets are stale: some of their inputs have changed since they were found, so the heights may change."
    ),
    "To move them, unify with --move-heights.": "",
    "Import them as stations with velocities.": "",
    "If they are the %(term)s's, %(advice)s --steps %(other_term)s.": "",
}
"""These sentences name options or commands, so a page says them in other words. An empty one is left out."""

PUT_TOGETHER = (
    "line %(line)s",
    "has another decimal mark than %(cell)s on %(where)s.",
    "State the unit in the heading: %(first)s or %(second)s.",
    "State the unit: %(first)s or %(second)s.",
    "1 result",
    "%(count)s results",
    "1 height",
    "%(count)s heights",
    "a row that begins with # or %% is skipped%(rows)s.",
    "cells under no heading are not used%(rows)s.",
    "fewer cells than headings, so the last are taken as empty%(rows)s.",
    " (%(count)s rows in all)",
    "No unification determines the offset between %(source)s and %(target)s.",
    "%(code)s has moved by %(metres)s m in that time.",
    "%(code)s has moved by %(metres)s m in that time, the most of %(count)s points.",
    "They are taken as the ground's.",
    "They are taken as the antenna's.",
)
"""No module has one of these in one piece, so only a test that provokes its message can hold it to its source."""
