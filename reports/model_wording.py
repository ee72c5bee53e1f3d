"""A trained model's accuracy in words, for pages and reports alike."""

from reports import formats
from store.loads.load_models import Version


def error_text(version: Version) -> str:
    """The mean size of its held-out DEL error over all locations. A range where it depends on the signals logged."""
    errors = sorted(fit.del_error for fit in version.report.fits)
    return " to ".join(dict.fromkeys(map(formats.percent, errors[:1] + errors[-1:]))) or formats.ABSENT
