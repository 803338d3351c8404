"""The known sentences that name options or commands, and what a page says in their place. See known_sentences.py."""

from registry.errors import ADD_OPTIONS

_COLUMNS = "under “How to read the table”"

REWORDED = {
    "the file is empty.": "it is empty. Paste a table, or choose a file.",
    "If that is wrong, name the --encoding.": "If that is wrong, save the file as UTF-8.",
    "Name the decimal mark: --decimal point|comma.": f"Choose the decimal mark {_COLUMNS}.",
    "To leave the column out, add --column %(field)s=": f"To leave the column out, write %(field)s= {_COLUMNS}.",
    'If it is ellipsoidal, rename it h or add --column "h=%(column)s".': "If it is ellipsoidal, rename it h.",
    "If a column has the codes, name it with --column station=HEADING.": "If a column has the codes, name it station.",
    "--column %(cell)s must be FIELD=HEADING, with one of the fields %(fields)s.": (
        "%(cell)s must be FIELD=HEADING, with one of the fields %(fields)s."
    ),
    ADD_OPTIONS + "%(options)s": (f"Write this {_COLUMNS}: %(options)s"),
    "Choose with --column %(field)s=%(column)s.": (f"To choose, write %(field)s=%(column)s {_COLUMNS}."),
    "If it is, add --column %(field)s=%(column)s.": (f"If it is, write %(field)s=%(column)s {_COLUMNS}."),
    "If it is not, add --column unused=%(count)s.": ("If it is not, write unused=%(count)s there."),
    "Give it a heading, or add --column unused=%(count)s.": (
        f"Give it a heading, or write unused=%(count)s {_COLUMNS}."
    ),
    "Choose with --column station=%(first)s or --column station=%(second)s.": (
        f"To choose, write station=%(first)s or station=%(second)s {_COLUMNS}."
    ),
    'If the column is %(name)s all the same, add --column "%(field)s=%(column)s".': (
        f"If the column is %(name)s all the same, write %(field)s=%(column)s {_COLUMNS}."
    ),
    "--column names %(heading)s, but %(what)s.": ("you have named the column %(heading)s, but %(what)s."),
    (
        "See that the one which you have declared is the same, and then confirm the column with"
        " --column %(field)s=%(count)s."
    ): (f"See that the form has the same, and then write %(field)s=%(count)s {_COLUMNS}."),
    "If another column has the physical height, add --column height=HEADING.": (
        "If another column has the physical height, name it height."
    ),
    "Name their system with --crs, such as --crs EPSG:31982 for SIRGAS 2000 / UTM zone 22S.": (
        "Give latitude and longitude instead."
    ),
    "To use them, name it with --crs.": "Give latitude and longitude instead.",
    'If %(heading)s is the ellipsoidal height, also add --column "h=%(column)s".': (
        "If %(heading)s is the ellipsoidal height, rename it h."
    ),
    "If x, y and z are geocentric, they must be in metres, and you can say so with --crs EPSG:4978.": (
        "If x, y and z are geocentric, they must be in metres."
    ),
    "Give their system with --crs.": ("Transform them to SIRGAS or the ITRF first."),
    "To say what they are, add --angles packed or --angles decimal.": (f"Choose the form of the angles {_COLUMNS}."),
    "Say what they are with --angles packed or --angles decimal.": (f"Choose the form of the angles {_COLUMNS}."),
    "Say it in both, or add --angles packed or --angles decimal.": f"Choose the form of the angles {_COLUMNS}.",
    "If 43824 is 4°38′24″, add --angles packed.": f"Choose the form of the angles {_COLUMNS}.",
    "To leave this column out, add --column unused=%(count)s.": "Remove this column.",
    "Add --column unused=%(count)s, or else --column %(field)s=%(second)s.": "Remove this column.",
    "If it is in decimal degrees, add --angles decimal.": (f"Choose the form of the angles {_COLUMNS}."),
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
    "the model's surveys have too little gravity near the point (see: ihrf survey coverage)": (
        "the model's surveys have too little gravity near the point"
    ),
    "%(unification)s, is stale by its %(inputs)s.": (
        "The offsets are stale: some of their inputs have changed since they were found, so the heights may change."
    ),
    "%(counted)s flagged %(flag)s: %(cause)s.": "%(counted)s flagged: %(cause)s.",
    "%(counted)s flagged %(flag)s (%(names)s): %(cause)s.": "%(counted)s flagged (%(names)s): %(cause)s.",
    "The offsets have the flags %(flags)s.": "The offsets were found with stations that have these flags: %(flags)s.",
    "The body is over %(count)s bytes.": "The form and its file have over %(count)s bytes, which is the limit here.",
    "For a station's gravity, compute it with: ihrf gravity terrain --terrain NAME": "",
    "See why with: ihrf gravity list": "",
    "To move them, unify with --move-heights.": "",
    "Import them as stations with velocities.": "",
    "If they are the %(term)s's, %(advice)s --steps %(other_term)s.": "",
}
"""A page leaves out a sentence whose other wording is empty. Those advise the registry's maintainer."""

FOR_ONE_POINT = {
    f"Choose the decimal mark {_COLUMNS}.": "Write it with a decimal point, and with no mark between the thousands.",
    f"Choose the form of the angles {_COLUMNS}.": "Write it as 4°38'24\", or in decimal degrees.",
}
"""The form for one point has no choices of how to read a table, so it gives this advice in place of that."""
