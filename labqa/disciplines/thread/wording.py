"""The wording and the number formats that the certificate and the reports of thread gauges share."""

from labqa.documents import Number, Phrase, Text

GAUGE_NAMES = {
    "go-ring": Phrase("GO thread ring gauge"),
    "not-go-ring": Phrase("NOT GO thread ring gauge"),
    "go-plug": Phrase("GO thread plug gauge"),
    "not-go-plug": Phrase("NOT GO thread plug gauge"),
    "ring": Phrase("Thread ring"),
    "plug": Phrase("Thread plug"),
}
PROBE_DIAMETERS = {"ring": Phrase("Ball diameter"), "plug": Phrase("Diameter of the wires")}
LOWER_LIMIT, UPPER_LIMIT = Phrase("Lower limit of size"), Phrase("Upper limit of size")


def pitch_name(starts: int) -> Phrase:
    """German has one word for the pitch of a single start, and uses it for the lead of several."""
    return Phrase("Pitch") if starts == 1 else Phrase("Pitch, from groove to groove")


def millimetres(value: float) -> Number:
    """A length with four decimals, or with up to seven if it has that many."""
    places = len(f"{value:.7f}".rstrip("0").partition(".")[2])
    return Number.fixed(value, max(places, 4), "mm")


def micrometres(length: float, places: int = 1, *, signed: bool = False) -> Number:
    """A length that is given in mm, shown in µm with this many decimal places."""
    return Number.fixed(1000 * length, places, "µm", signed=signed)


def span(lower: float, upper: float) -> Phrase:
    return Phrase("{lower} to {upper}", lower=millimetres(lower), upper=millimetres(upper))


def flank_angles(first: float, second: float) -> Text:
    return (Number.plain(first), "° / ", Number.plain(second), "°")


def approximation_note(difference: float) -> Phrase:
    return Phrase(
        "For unequal flank angles Berndt's equations are an approximation. Here they give {difference} against the "
        "contact solved in three dimensions; no uncertainty includes this.",
        difference=micrometres(difference, signed=True),
    )
