"""Surgery's part of a plan as JSON."""

from datetime import UTC, date, datetime, tzinfo

from adapters.parsing.json_text import Json
from domain.model.plan import Duty, Operated, Operation, SurgeryPlan


def surgery_to_json(surgery: SurgeryPlan, zone: tzinfo) -> Json:
    return {
        "operations": [operation_to_json(each, zone) for each in surgery.operations],
        "nursing": [duty_to_json(each) for each in surgery.nursing],
        "operated": [
            {"surgeon": each.surgeon, "theatre": each.theatre}
            | _local(zone, start=each.start, end=each.end)
            for each in surgery.operated
        ],
    }


def operation_to_json(operation: Operation, zone: tzinfo) -> Json:
    return {
        "request": operation.request,
        "patient": operation.patient,
        "surgeon": operation.surgeon,
        "theatre": operation.theatre,
        **_local(zone, start=operation.start, end=operation.theatre_end),
        "nurses": list(operation.nurses),
        "room": operation.room,
        "leaves": operation.leaves.isoformat(),
        **_local(zone, until=operation.end, arrived=operation.arrived),
    }


def duty_to_json(duty: Duty) -> Json:
    return {
        "room": duty.room,
        "day": duty.day.isoformat(),
        "shift": duty.shift,
        "nurse": duty.nurse,
    }


def _local(zone: tzinfo, **instants: datetime | None) -> Json:
    return {key: at.astimezone(zone).isoformat() for key, at in instants.items() if at}


def surgery_from_json(surgery: Json) -> SurgeryPlan:
    return SurgeryPlan(
        tuple(map(operation_from_json, surgery["operations"])),
        tuple(
            Duty(**each | {"day": date.fromisoformat(each["day"])}) for each in surgery["nursing"]
        ),
        tuple(Operated(**each | _utc(each, "start", "end")) for each in surgery["operated"]),
    )


def operation_from_json(operation: Json) -> Operation:
    instants = _utc(operation, "start", "end", "until", "arrived")
    return Operation(
        **{key: operation[key] for key in ("request", "patient", "surgeon", "theatre", "room")},
        start=instants["start"],
        theatre_end=instants["end"],
        end=instants["until"],
        leaves=date.fromisoformat(operation["leaves"]),
        nurses=tuple(operation["nurses"]),
        arrived=instants.get("arrived"),
    )


def _utc(record: Json, *keys: str) -> dict[str, datetime]:
    return {
        key: datetime.fromisoformat(record[key]).astimezone(UTC) for key in keys if key in record
    }
