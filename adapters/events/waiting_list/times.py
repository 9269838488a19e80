"""When a patient can come, as people write it: "Mon-Wed 09:00-12:00; Fri pm", or "not Tue"."""

import re
import unicodedata

from adapters.errors import quoted
from adapters.parsing.json_text import Json
from domain.model.site import WEEKDAYS

_LONGEST = 1_000
_EARLIEST_BARE_HOUR = 7  # "2-5" surely means the afternoon, but is not guessed to
_DAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?s?\b\.?"
_CLOCK = r"\d\d?(?:[:.]\d\d)?(?: ?[ap]m)?"
_TO = r" ?(?:-|to|until) ?"
_TOKEN = re.compile(
    rf"(?P<first>{_DAY})(?:{_TO}(?P<last>{_DAY}))?"
    r"|(?P<week>weekday|weekend|any day|daily)s?\b"
    rf"|(?:from )?(?P<start>{_CLOCK}){_TO}(?P<end>{_CLOCK})(?![\d:])"
    rf"|(?:after|from) (?P<after>{_CLOCK})(?![\d:])|(?:before|until) (?P<before>{_CLOCK})(?![\d:])"
    r"|(?P<half>morning|afternoon|am|pm|any ?time|all day|any)s?\b"
    r"|[ ,/&+]|(?:and|or|only|on)\b"
)
_REFUSAL = re.compile(r"(?:not|no|never|except|any day (?:but|except)) ([^;]*)")
_WEEKS = {"weekday": WEEKDAYS[:5], "weekend": WEEKDAYS[5:]}
_MORNING, _AFTERNOON, _ALL_DAY = ("00:00", "12:00"), ("12:00", "24:00"), ("00:00", "24:00")
_HALVES = {"morning": _MORNING, "am": _MORNING, "afternoon": _AFTERNOON, "pm": _AFTERNOON}

_Hours = tuple[str, str]
_Group = tuple[list[str], list[_Hours]]  # some days, and the hours on each of them


def parse_times(cell: str) -> list[Json]:
    """As the `times` of an event, whose own check then judges the hours."""
    text = re.sub(r"[|\r\n]+", ";", unicodedata.normalize("NFKC", cell).lower())
    text = " ".join(re.sub("[–—−]", "-", text).split())
    try:
        if len(text) > _LONGEST:
            raise ValueError
        if refusal := _REFUSAL.fullmatch(text):
            groups = [_other_days(_groups(refusal[1]))]
        else:
            groups = [group for part in text.split(";") for group in _groups(part)]
    except ValueError:
        examples = '"Mon-Wed 09:00-12:00; Fri 14:00-17:00", "mornings" or "not Tue"'
        raise ValueError(f"{quoted(cell)} is not clear; write it as {examples}") from None
    return [
        {"days": [day for day in WEEKDAYS if day in days or not days], "start": start, "end": end}
        for days, hours in groups
        for start, end in hours or [_ALL_DAY]
    ]


def _other_days(groups: list[_Group]) -> _Group:
    [(days, hours)] = groups
    if hours or not (others := [day for day in WEEKDAYS if day not in days]):
        raise ValueError
    return others, []


def _groups(text: str) -> list[_Group]:
    """Days and then their hours, or hours and then their days, as the text begins."""
    groups: list[_Group] = []
    at, days_lead = 0, None
    while at < len(text):
        if not (token := _TOKEN.match(text, at)):
            raise ValueError
        at = token.end()
        if not token.lastgroup:
            continue
        days = _days(token)
        days_lead = bool(days) if days_lead is None else days_lead
        if not groups or (bool(days) == days_lead and all(groups[-1])):
            groups.append(([], []))
        groups[-1][0].extend(days)
        groups[-1][1].extend([] if days else [_hours(token)])
    return groups


def _days(token: re.Match[str]) -> list[str]:
    if token["week"]:
        return list(_WEEKS.get(token["week"], WEEKDAYS))
    if not token["first"]:
        return []
    first, last = (WEEKDAYS.index(d[:3]) for d in (token["first"], token["last"] or token["first"]))
    return [WEEKDAYS[(first + step) % 7] for step in range((last - first) % 7 + 1)]


def _hours(token: re.Match[str]) -> _Hours:
    if token["half"]:
        return _HALVES.get(token["half"], _ALL_DAY)
    start = token["start"] or token["after"] or "00:00"
    end = token["end"] or token["before"] or "24:00"
    if token["start"] and end.endswith("pm") and not start.endswith("m"):  # 2-5pm, or 9-1pm
        start += "pm" if _clock(f"{start}pm") < _clock(end) else "am"
    return _clock(start), _clock(end)


def _clock(text: str) -> str:
    hour_text, minute = [*re.findall(r"\d+", text), "00"][:2]
    hour = int(hour_text)
    if text.endswith("m") and hour <= 12:
        hour = hour % 12 + (12 if text.endswith("pm") else 0)
    elif len(hour_text) == 1 and 0 < hour < _EARLIEST_BARE_HOUR:
        raise ValueError
    return f"{hour:02}:{minute}"
