"""Says where the outlines alone would give a place the wrong country, or would take a side in a dispute.

Every box is west, south, east and north, in degrees. The boxes are wider than the areas that they stand for. They draw
no border and judge no claim: they only say where the user must name the country. Countries are in alphabetical order.
"""

from dataclasses import dataclass

from registry.formats.output.outlines import Polygon
from registry.formats.text.countries import country_of_number
from registry.geodesy.arrays import Array, Mask


@dataclass(frozen=True)
class Area:
    """Holds an area for which the outlines alone do not tell the country."""

    name: str
    box: tuple[float, float, float, float]
    candidates: str
    """These are the codes that a user might give there, with spaces between them."""
    drawn_as: str | None = None
    """If this is given, the area is only that part of the box whose nearest outline is this country's."""

    def in_box(self, latitude: Array, longitude: Array) -> Mask:
        """Return which places are in the area's box."""
        west, south, east, north = self.box
        return (latitude >= south) & (latitude <= north) & ((longitude - west) % 360 <= east - west)


DISPUTED_AREAS = (
    Area("Antarctica", (-180, -90, 180, -60), "ATA"),
    # The Americas.
    Area("Falkland Islands (Malvinas)", (-62, -53.2, -57, -50.7), "ARG FLK"),
    Area("South Georgia and the South Sandwich Islands", (-43, -60, -25.5, -53), "ARG SGS"),
    Area("Southern Patagonian Ice Field", (-73.8, -49.9, -72.95, -49.1), "ARG CHL"),
    Area("Essequibo", (-61.5, 5, -58.33, 8.7), "GUY VEN", "GUY"),
    Area("Essequibo", (-61.5, 1, -57.95, 5), "GUY VEN", "GUY"),
    Area("Tigri (New River Triangle)", (-58.2, 1.1, -56.3, 3.5), "GUY SUR", "GUY"),
    Area("between the Litani and the Marouini", (-54.7, 2, -53.7, 3.5), "GUF SUR", "GUF"),
    Area("Belize south of the Sibun, and its cays", (-89.3, 15.8, -87.3, 17.45), "BLZ GTM", "BLZ"),
    Area("Guantánamo Bay", (-75.25, 19.87, -75.07, 19.99), "CUB USA"),
    # Europe.
    Area("Gibraltar", (-5.38, 36.09, -5.32, 36.16), "ESP GIB"),
    Area("Kosovo", (19.9, 41.8, 21.9, 43.4), "SRB", "Kosovo"),
    Area("northern Cyprus", (32.2, 34.5, 34.7, 35.8), "CYP", "N. Cyprus"),
    Area("Crimea", (32.3, 44.2, 36.68, 46.3), "RUS UKR"),
    Area("south-eastern Ukraine", (31.4, 45.7, 40.3, 50.1), "RUS UKR", "UKR"),
    Area("Transnistria", (28.4, 46.5, 30.2, 48.2), "MDA", "MDA"),
    Area("Abkhazia", (39.9, 42.35, 42.2, 43.65), "GEO", "GEO"),
    Area("South Ossetia", (43.55, 42.03, 44.6, 42.65), "GEO", "GEO"),
    # Africa.
    Area("Ceuta", (-5.45, 35.85, -5.25, 35.95), "ESP MAR"),
    Area("Melilla and the islands near it", (-3.0, 35.15, -2.38, 35.34), "ESP MAR"),
    Area("the islets off Al Hoceima", (-4.35, 35.15, -3.85, 35.23), "ESP MAR"),
    Area("Western Sahara", (-17.3, 20.7, -8.6, 27.7), "ESH MAR", "MAR"),
    Area("Western Sahara", (-17.3, 20.7, -8.6, 27.7), "ESH MAR", "ESH"),
    Area("Halaib and Bir Tawil", (33.1, 21.6, 37, 23.2), "EGY SDN"),
    Area("Abyei", (27.7, 9.2, 29.1, 10.3), "SDN SSD"),
    Area("Kafia Kingi", (23.4, 8.6, 25.3, 10), "SDN SSD", "SDN"),
    Area("Ilemi Triangle", (33.9, 4.2, 36, 5.4), "KEN SSD"),
    Area("Somaliland", (42.5, 7.9, 49.1, 11.6), "SOM", "Somaliland"),
    Area("Mayotte", (44.9, -13.1, 45.4, -12.5), "COM MYT"),
    Area("Chagos Archipelago", (70.5, -7.8, 73, -4.8), "IOT MUS"),
    # Asia.
    Area("West Bank and Gaza", (34.1, 31.1, 35.7, 32.6), "ISR PSE", "PSE"),
    Area("Golan Heights", (35.6, 32.65, 35.95, 33.45), "ISR SYR"),
    Area("Kashmir", (72.4, 32.3, 80.5, 37.1), "CHN IND PAK", "IND"),
    Area("Kashmir", (73.3, 32.7, 78, 37.1), "IND PAK", "PAK"),
    Area("Kashmir", (72.4, 35.1, 73.3, 37.1), "IND PAK", "PAK"),
    Area("Aksai Chin and Shaksgam", (75.4, 32.3, 80.5, 36.8), "CHN IND", "CHN"),
    Area("Siachen Glacier", (76.6, 35, 78, 35.8), "IND PAK", "Siachen Glacier"),
    Area("Kalapani", (80.5, 30.1, 81.1, 30.5), "IND NPL"),
    Area("Arunachal Pradesh (South Tibet)", (91.5, 26.85, 97.5, 29.5), "CHN IND", "IND"),
    Area("northern Bhutan", (89.5, 27.8, 91.7, 28.4), "BTN CHN"),
    Area("Taiwan", (118, 21.7, 122.2, 25.5), "CHN TWN", "TWN"),
    Area("Kinmen", (118.1, 24.3, 118.55, 24.55), "CHN TWN"),
    Area("Matsu Islands", (119.85, 25.9, 120.55, 26.4), "CHN TWN"),
    Area("southern Kuril Islands", (145.35, 43.3, 149, 45.6), "JPN RUS", "RUS"),
)

MISDRAWN_AREAS = (
    Area("Point Roberts", (-123.15, 48.95, -122.98, 49.05), "CAN USA"),
    Area("the southern Grenadines", (-61.55, 12.4, -61.3, 12.65), "GRD VCT"),
    Area("Borkum", (6.55, 53.52, 6.95, 53.7), "DEU NLD"),
    Area("Kastellorizo", (29.45, 36.05, 29.7, 36.19), "GRC TUR"),
    Area("Akrotiri", (32.72, 34.53, 33.05, 34.72), "CYP GBR"),
    Area("Dhekelia", (33.65, 34.92, 33.95, 35.13), "CYP GBR"),
)
"""Here the outlines lack a small piece of one country, or draw it as part of another."""

_PARTS_WITH_OWN_CODE = (
    Area("French Guiana", (-55, 2, -51, 6), "GUF", "FRA"),
    Area("Guadeloupe", (-62, 15.7, -60.9, 16.6), "GLP", "FRA"),
    Area("Martinique", (-61.4, 14.3, -60.7, 15), "MTQ", "FRA"),
    Area("Mayotte", (44.9, -13.1, 45.4, -12.5), "MYT", "FRA"),
    Area("Réunion", (55, -21.5, 56, -20.7), "REU", "FRA"),
    Area("Caribbean Netherlands", (-69, 11.9, -62, 18), "BES", "NLD"),
    Area("Jan Mayen", (-10, 70.5, -7, 71.5), "SJM", "NOR"),
    Area("Svalbard", (10, 74, 35, 81), "SJM", "NOR"),
    Area("Tokelau", (-173, -10, -171, -8), "TKL", "NZL"),
    Area("Cocos Islands", (96, -13, 98, -11), "CCK", "Indian Ocean Ter."),
    Area("Christmas Island", (105, -11, 106, -10), "CXR", "Indian Ocean Ter."),
)
"""Natural Earth draws each of these as part of another outline, and ISO 3166 gives it a code of its own."""

_TERRITORIES_OF_STATES = {
    "AUS": "CCK CXR HMD NFK",
    "CHN": "HKG MAC",
    "DNK": "FRO GRL",
    "FIN": "ALA",
    "FRA": "ATF BLM GLP GUF MAF MTQ MYT NCL PYF REU SPM WLF",
    "GBR": "AIA BMU CYM GGY IMN JEY MSR PCN SHN TCA VGB",
    "NLD": "ABW BES CUW SXM",
    "NOR": "SJM",
    "NZL": "COK NIU TKL",
    "USA": "ASM GUM MNP PRI VIR",
}
"""A station in one of these territories is often listed under the state, as Kourou is under France."""


def country_of_polygon(polygon: Polygon) -> str:
    """Return the alpha-3 code of a polygon's country, or Natural Earth's name for a territory that has no code."""
    country = (polygon.number and country_of_number(polygon.number)) or polygon.name
    longitude, latitude = polygon.rings[0].T
    for part in _PARTS_WITH_OWN_CODE:
        if part.drawn_as == country and part.in_box(latitude, longitude).all():
            return part.candidates
    return country


def is_territory_of(territory: str, state: str) -> bool:
    """Return whether a station in the first country may rightly be listed under the second. Both are alpha-3 codes."""
    return territory in _TERRITORIES_OF_STATES.get(state, "").split()
