from dataclasses import replace
from datetime import timedelta

import pytest

from domain.backtest.first_fit import first_fit
from domain.backtest.history import History
from domain.backtest.replay import replay
from domain.model.events import AdmissionEnded, AdmissionStarted, EventRetracted, RequestCancelled
from domain.model.site import WEEKDAYS, Attendance
from domain.model.situation import Settings
from domain.ward.reserve import expected_requests
from domain.ward.strategy.solving import solve
from tests.builders import Hospital, at, hours, request, site

ALL_WEEK = (hours("08:00", "12:00", " ".join(WEEKDAYS)),)


def replayed(hospital, solver=first_fit, **options):
    history = History.of(hospital.site, hospital.events)
    return replay(hospital.site, history, Settings(), solver, **options)


def spans(record):
    return {name: (stay.start, stay.end) for name, stay in record.stays.items()}


@pytest.mark.parametrize("solver", [solve, first_fit])
@pytest.mark.parametrize(
    ("notice", "start"), [(0, "mon 13:00"), (2, "mon 13:00"), (4, "tue 08:00")]
)
def test_a_request_gets_the_first_block_that_notice_allows(solver, notice, start):
    hospital = Hospital(site(notice_hours=notice), request("a", "lab"), now="mon 10:00")
    assert replayed(hospital, solver).stays["a"].start == at(start)


def test_replans_come_daily_and_before_each_block_that_has_news():
    hospital = Hospital(site(), request("a"), now="mon 09:00")
    for name, when in {"b": "mon 10:00", "c": "mon 18:00", "d": "wed 07:00"}.items():
        hospital.hear(request(name), when=when)
    expected = "mon 13:00", "tue", "wed", "wed 08:00", "thu"
    assert History.of(site(), hospital.events).replans == list(map(at, expected))


def test_everyone_comes_as_booked_even_where_attendance_is_recorded():
    hospital = Hospital(site(attendance=Attendance.RECORDED), request("a"))
    hospital.hear(AdmissionStarted("a"), when="wed 09:00")
    hospital.hear(request("b"), when="thu")
    assert spans(replayed(hospital))["a"] == (at("mon 08:00"), at("mon 12:00"))


@pytest.mark.parametrize("nights", [1, 4])
def test_a_patient_in_bed_at_the_start_keeps_it_until_their_real_discharge(nights):
    hospital = Hospital(site(beds=1), now="tue")
    hospital.hear(request("in", "", nights=nights), request("next", "lab", priority="high"))
    hospital.hear(AdmissionStarted("in"), when="mon 09:00")
    hospital.hear(request("last"), when="fri")
    hospital.hear(AdmissionEnded("in"), when="wed 10:00")
    found = spans(replayed(hospital))
    assert found["in"] == (at("mon 08:00"), at("wed 12:00"))
    assert found["next"][0] >= at("wed 12:00")


def test_a_patient_admitted_before_the_request_is_replayed_as_it_happened():
    hospital = Hospital(site(), request("first"))
    hospital.hear(AdmissionStarted("sudden"), when="tue 09:00")
    hospital.hear(request("sudden", "", nights=2), when="wed 07:00")
    assert spans(replayed(hospital))["sudden"] == (at("tue 08:00"), at("thu 12:00"))


def test_a_retracted_cancellation_never_came():
    hospital = Hospital(site(), request("a", not_before="wed"))
    hospital.hear(EventRetracted(*hospital.hear(RequestCancelled("a"), when="mon")), when="fri")
    assert replayed(hospital).stays["a"].start == at("wed 08:00")


def test_a_replan_reads_no_more_as_the_history_grows_yet_the_reserve_remembers():
    hospital = Hospital(site(blocks=ALL_WEEK))
    for day in range(50):
        pair = (replace(request(f"{each}{day}", ""), priority=each) for each in ("high", "low"))
        hospital.hear(*pair, when=at("mon") + timedelta(day))
    situations = []
    record = replayed(hospital, on_plan=lambda situation, _: situations.append(situation))
    sizes = [len(situation.state.histories) for situation in situations]
    assert len(record.stays) == 100
    assert max(sizes) < 40  # five weeks of the urgent
    assert len(expected_requests(situations[-1], situations[-1].now + timedelta(28))) > 20
