"""Read the date in a Brightspace name, which follows the language of the teacher's account."""

import functools
import re
from datetime import datetime

from babel.dates import get_month_names

LANGUAGES = ("en", "en_GB", "cy", "da", "de", "es", "fr", "fr_CA", "it", "nl", "pt", "sv", "tr")
_FILLERS = {"a", "à", "às", "at", "de", "kl", "las", "om", "uhr", "um", "uur", "年", "月", "日"}
_DATE_AND_TIME = re.compile(
    r"(?P<date>.+?)[ ,]+(?P<hour>\d\d?) ?[h:._]? ?(?P<minute>\d\d)"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|uhr|uur|h)?"
)


@functools.cache
def _months() -> dict[str, set[int]]:
    months: dict[str, set[int]] = {}
    for language in LANGUAGES:
        for width in ("wide", "abbreviated"):
            for number, name in get_month_names(width, locale=language).items():
                months.setdefault(name.casefold().rstrip("."), set()).add(number)
    return months


def read_date(text: str) -> datetime | None:
    """The date and time, or None if they are in any doubt.

    >>> print(read_date("1 okt. 2026 2359"), read_date("01-10-2026 2359"))
    2026-10-01 23:59:00 None
    """
    match = _DATE_AND_TIME.fullmatch(" ".join(text.casefold().split()))
    if not match:
        return None
    words = set(re.findall(r"[^\W\d_]+", match["date"])) - _FILLERS
    numbers = [int(number) for number in re.findall(r"\d+", match["date"])]
    years, rest = [n for n in numbers if n > 999], [n for n in numbers if n <= 999]
    if len(years) != 1 or len(words) + len(rest) != 2:
        return None
    if words:
        readings = {(month, day) for month in _months().get(min(words), ()) for day in rest}
    elif numbers[0] in years:
        readings = {(rest[0], rest[1])}
    else:
        readings = {(month, day) for month, day in (rest, rest[::-1]) if month <= 12}
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    try:
        ((month, day),) = readings
        return datetime(years[0], month, day, hour, int(match["minute"]))
    except ValueError:
        return None
