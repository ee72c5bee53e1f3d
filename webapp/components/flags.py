"""What each cause of a quality flag is called, and what it means."""

from models.quality.flags import Cause

CAUSES: dict[str, tuple[str, str]] = {
    Cause.GAP: ("Gap", "Samples are missing."),
    Cause.MISSING_COLUMN: ("Missing column", "The file lacks this column of its layout."),
    Cause.SENTINEL: ("Sentinel", "The logger wrote a code such as -9999 in place of a value."),
    Cause.BAD_QUALITY: ("Bad quality", "The logger marked these readings as bad, so they are left out."),
    Cause.OUT_OF_RANGE: ("Out of range", "No turbine gives such a value. Check the unit."),
    Cause.FROZEN: ("Frozen", "The reading stood still where it should move."),
    Cause.SPIKE: ("Spike", "The reading leapt away and straight back."),
    Cause.CLIPPED: ("Clipped", "The sensor reached the end of its range, so its peaks are lost."),
    Cause.INCONSISTENT: ("Inconsistent", "A mean lies outside its own minimum and maximum."),
    Cause.SUSPECT_HEADING: ("Suspect heading", "Headings on both sides of north seem averaged as plain numbers."),
    Cause.SUSPECT_TIME: (
        "Suspect time",
        "The rows lie in the repeated autumn hour, in an order that does not place them.",
    ),
    Cause.TRUNCATED: ("Truncated file", "The file is cut short in this record."),
    Cause.CLOCK: ("Clock not aligned", "The monitoring logger's clock could not be matched to SCADA's."),
    Cause.DEAD_GAUGE: ("Dead gauge", "The gauge does not follow the bending that the rest of its ring shows."),
    Cause.DISAGREES_WITH_RING: ("Disagrees with ring", "The gauge shows other bending than the rest of its ring."),
}
