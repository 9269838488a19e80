"""The starts that staff could choose, over HTTP."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from service.web import options
from tests.service.desk import READER, Desk, absence, admission, referral, report


@pytest.fixture
def desk(database):
    return Desk(database)


def offered(desk, request="2027/7"):
    return desk.get(f"/requests/{request}/options", READER)["options"]


@pytest.mark.parametrize("asked", [referral, admission])
def test_an_option_is_the_booking_that_choosing_it_gives(desk, asked):
    desk.plan(asked("2027/7"))
    last = offered(desk)[-1]

    desk.plan(report("request.booked", "2027/7", start=last["start"]))

    [booked] = desk.bookings()
    assert (booked["start"], booked["end"]) == (last["start"], last["end"])
    assert last["start"].startswith("2027-03-04")


def test_options_follow_what_was_just_said_before_it_is_planned(desk):
    def days():
        return sorted({option["start"][8:10] for option in offered(desk)})

    desk.plan(referral("2027/7", patient="p"))
    assert days() == ["01", "02", "03", "04"]
    desk.send(absence("p", "mon", "tue"))
    assert days() == ["02", "03", "04"]
    not_tuesdays = [{"days": ["mon", "wed", "thu"], "start": "00:00", "end": "24:00"}]
    desk.send(referral("2027/7", patient="p", times=not_tuesdays))
    assert days() == ["03", "04"]


def test_a_patient_on_the_ward_has_none_and_an_unknown_request_is_not_found(desk):
    desk.plan(admission())
    desk.plan(report("admission.started"), now="mon 08:10")
    assert offered(desk, "a") == []
    assert desk.ask("GET", "/requests/nobody/options").status_code == 404


def test_a_second_question_gives_way_to_a_replan_and_holds_up_nothing_else(desk, monkeypatch):
    monkeypatch.setattr(options, "REST_SECONDS", 600)
    is_resting, is_idle = threading.Event(), threading.Event()

    def give_way(seconds):
        if seconds:
            is_resting.set()
            is_idle.wait(seconds)

    desk.plan(referral("2027/7"))
    desk.give_way = give_way
    first = offered(desk)
    assert not is_resting.is_set()

    with ThreadPoolExecutor() as pool:
        try:
            second = pool.submit(offered, desk)
            assert is_resting.wait(60)
            desk.plan(referral("other"))
            assert not second.done()
        finally:
            is_idle.set()
    assert 0 < len(second.result()) < len(first)
