"""A clinic with sessions, clinicians and courses, as a coordinator runs it."""

import re

import pytest
from playwright.sync_api import expect

from tests.end_to_end.console.test_moving import drop_on, news, pick_up, undo
from tests.end_to_end.console.test_rooms import press
from tests.end_to_end.harness import MONDAY, Daemon, cloud_event

SITE = """
id = "riverside"
timezone = "Europe/Madrid"
attendance = "recorded"
priorities = { routine = 1 }

[clinic]
horizon_days = 21
notice_hours = 0
tuning = false
specialties.cardiology.minutes = { first = 30 }
specialties.sleep.minutes = { study = 150 }
specialties.therapy.minutes = { dose = 20 }
clinicians.one = { name = "Dr <b>Madeup</b>", specialties = ["cardiology"] }
clinicians.two = { name = "Dr Standin", specialties = ["cardiology", "therapy"] }
rooms.A.sessions = [
  { days = ["mon", "thu"], start = "09:00", end = "10:00", specialty = "cardiology" },
  { days = ["mon"], start = "22:00", end = "03:00", specialty = "sleep" },
]

[[clinic.rooms.B.sessions]]
days = ["mon", "tue", "wed", "thu", "fri"]
start = "14:00"
end = "16:00"
specialty = "therapy"
"""


def referral(name, specialty, kind, **data):
    data |= {"request": name, "patient": f"p-{name}", "priority": "routine"}
    return cloud_event("visit.requested", specialty=specialty, kind=kind, **data)


@pytest.fixture
def daemon(tmp_path):
    (tmp_path / "site.toml").write_text(SITE)
    with Daemon(tmp_path, site=tmp_path / "site.toml", now=MONDAY, debounce=0.05) as daemon:
        daemon.start().post(
            [
                referral("heart", "cardiology", "first", clinician="one"),
                referral("late", "cardiology", "first", not_before="2027-03-05"),
                *(referral(name, "sleep", "study") for name in ("night1", "night2")),
            ]
        )
        daemon.settled_plan()
        yield daemon


def visits(daemon, request):
    """By number, such as {1: "01 14:00"}."""
    planned = daemon.settled_plan()["clinic"]["visits"]
    own = (each for each in planned if each["request"] == request)
    return {each.get("number"): each["start"][8:16].replace("T", " ") for each in own}


def row(page, text):
    return page.locator("main").get_by_role("row").filter(has_text=text)


def test_a_coordinator_runs_sessions_leave_and_a_course(daemon, visit, serious_faults):
    def audited(route):
        page = visit(daemon, route)
        assert serious_faults() == []
        return page

    see_sessions(audited)
    add_and_withdraw_a_session(daemon, audited, serious_faults)
    record_leave_and_accept_an_offer(daemon, visit)
    book_a_course(daemon, audited, serious_faults)
    close_its_room(daemon, audited)
    move_its_visits(daemon, visit)
    record_its_visits(daemon, audited)


def test_a_follow_up_keeps_its_gap_when_the_first_visit_moves(daemon, visit):
    page = visit(daemon, "patient?id=p-heart")
    press(page, "Add follow-up heart")
    expect(page.get_by_label("Follows request")).to_have_value("heart")
    expect(page.get_by_label("Clinician")).to_have_value("one")
    page.get_by_label("Request id").fill("review")
    page.get_by_label("Days after it").fill("10")
    press(page, "Save")
    expect(news(page)).to_contain_text("Request review added")
    assert visits(daemon, "review") == {None: "11 09:00"}

    away = {"patient": "p-heart", "from": "2027-03-01", "to": "2027-03-02"}
    daemon.post([cloud_event("patient.unavailable", **away)])
    assert visits(daemon, "heart") == {None: "04 09:00"}
    assert visits(daemon, "review") == {None: "15 09:00"}
    expect(row(visit(daemon, "calls"), "review · routine")).to_contain_text("Mon 15 Mar")


def see_sessions(visit):
    page = visit("clinic")
    morning, night = page.locator("td[data-room=A][data-date='2027-03-01'] .sitting").all()
    expect(morning).to_contain_text(re.compile(r"09:00.10:00 cardiology Dr <b>Madeup</b> 30 of 60"))
    expect(night).to_contain_text(re.compile(r"22:00.03:00 next day sleep 300 of 300.*Tue 00:30"))
    page.get_by_text("Calendars for clinicians").click()
    with page.expect_download() as saved:
        press(page, "Dr <b>Madeup</b>")
    assert re.findall(r"SUMMARY:([\w-]+)", saved.value.path().read_text()) == ["p-heart"]
    expect(visit("day").get_by_role("table", name="next day (2)")).to_contain_text("Tue 00:30")
    expect(row(visit("today"), "p-heart")).to_contain_text("Room A with Dr <b>Madeup</b>")


def add_and_withdraw_a_session(daemon, visit, serious_faults):
    page = visit("disruptions")
    press(page, "Add an extra session")
    page.get_by_label("Room").select_option("A")
    page.get_by_label("Date").fill("2027-03-06")
    page.get_by_label("Starts").fill("23:00")
    page.get_by_label("Ends").fill("01:00")
    page.get_by_label("Clinician").select_option(label="Dr Standin")
    press(page, "Preview")
    expect(page.get_by_role("dialog")).to_contain_text("Nobody would move")
    assert serious_faults() == []
    press(page, "Add session")
    expect(row(page, "Sat 6 Mar")).to_contain_text("01:00 next day")
    daemon.post([referral("weekend", "cardiology", "first", not_before="2027-03-06")])
    assert visits(daemon, "weekend") == {None: "06 23:00"}
    expect(visit("clinic").locator(".sitting.extra")).to_contain_text(re.compile("Extra.*weekend"))

    visit("disruptions")
    press(page, "Withdraw Room A, Sat 6 Mar 23:00")
    press(page, "Preview")
    expect(page.get_by_role("dialog")).to_contain_text("1 booking would move")
    press(page, "Withdraw session")
    expect(row(page, "Sat 6 Mar")).to_have_count(0)
    undo(daemon, page)
    expect(row(page, "Sat 6 Mar")).to_contain_text("Dr Standin")


def record_leave_and_accept_an_offer(daemon, visit):
    page = visit(daemon, "disruptions")
    press(page, "Report a disruption")
    page.get_by_label("What is affected").select_option(label="Sleep (all visits)")
    page.get_by_label("From: date").fill("2027-03-01")
    press(page, "Preview")
    expect(page.get_by_role("dialog")).to_contain_text("2 bookings would move or be lost")
    press(page, "Close")

    press(page, "Record leave")
    page.get_by_label("Who is away", exact=True).select_option("clinician:one")
    page.get_by_label("From: date").fill("2027-03-01")
    page.get_by_label("Back at work: date").fill("2027-03-02")
    press(page, "Apply")
    expect(row(page, "Madeup")).to_contain_text("On leave")
    assert visits(daemon, "heart") == {None: "04 09:00"}
    expect(visit(daemon, "clinic").locator(".absences")).to_contain_text("on leave all of Mon 1")

    undo(daemon, page)
    press(visit(daemon, "calls"), "Accept for p-heart, Mon 1 Mar 09:00")
    expect(news(page)).to_contain_text("Asked to bring p-heart forward")
    assert visits(daemon, "heart") == {None: "01 09:00"}


def book_a_course(daemon, visit, serious_faults):
    page = visit("patient?id=p-heart")
    press(page, "Add course")
    page.get_by_label("Request id").fill("rt")
    page.get_by_label("Specialty").select_option("therapy")
    expect(page.get_by_label("Clinician").locator("option")).to_have_text(["Anyone", "Dr Standin"])
    page.get_by_label("Clinician").select_option("two")
    page.get_by_label("Minutes").fill("25")
    page.get_by_label("Number of visits").fill("4")
    page.get_by_label("Follows request").fill("heart")
    page.get_by_label("Days after it").fill("0")
    assert serious_faults() == []
    press(page, "Save")
    expect(page.locator(".course tbody tr")).to_have_count(4)

    press(page, "Amend rt")
    page.get_by_label("Number of visits").fill("5")
    press(page, "Save")
    expect(page.locator(".course tbody tr")).to_have_count(5)
    press(page, "Can't do some days rt")
    page.get_by_label("Sun").uncheck()
    press(page, "Save")
    expect(news(page)).to_contain_text("Still booked")
    stated = "Course of 5, daily: therapy, dose, 25 min, with Dr Standin, after heart"
    expect(row(visit("waiting"), stated)).to_contain_text("4 more visits until Fri 5 Mar")
    expect(visit("letter?id=p-heart").locator(".course li")).to_have_count(5)
    expect(page.locator(".course")).to_contain_text("Dr Standin")

    expect(row(visit("calls"), "rt · routine")).to_contain_text("5 visits, Mon 1 Mar to Fri 5 Mar")
    press(page, "Confirmed rt")
    expect(news(page)).to_contain_text("confirmed")


def close_its_room(daemon, visit):
    day = {"from": "2027-03-03", "to": "2027-03-04"}
    daemon.post([cloud_event("capacity.changed", change="c", resource="room:B", capacity=0, **day)])
    daemon.settled_plan()
    went, came = (row(visit("calls"), "Course changed").get_by_role("cell").nth(n) for n in (3, 4))
    expect(went).to_have_text("Wed 3 Mar 14:00Clinic, room B with Dr Standin")
    expect(came).to_contain_text(re.compile(r"^Mon 8 Mar 14:00.*4 other visits: same time"))


def move_its_visits(daemon, visit):
    before, page = visits(daemon, "rt"), visit(daemon, "clinic")
    bar = "[data-request=rt][data-number='3']"
    expect(page.locator(bar)).to_contain_text("visit 3 of 5")
    pick_up(page, bar)
    drop_on(page, "Thu 4 Mar 14:50, Room B: would work")
    expect(news(page)).to_contain_text("Visit 3 of p-heart is booked for Thu 4 Mar 14:50")
    assert visits(daemon, "rt") == before | {3: "04 14:50"}
    undo(daemon, page)
    assert visits(daemon, "rt") == before

    press(visit(daemon, "patient?id=p-heart"), "Move rt visit 2")
    press(page, "Book Tue 2 Mar 14:25, with Dr Standin")
    expect(news(page)).to_contain_text("Visit 2 of p-heart is booked for Tue 2 Mar 14:25")
    assert visits(daemon, "rt") == before | {2: "02 14:25"}


def record_its_visits(daemon, visit):
    daemon.restart(now="2027-03-02T12:00")
    page = visit("today")
    expect(row(page, "Visit 1 of 5")).to_contain_text("Not recorded")
    expect(row(page, "Visit 2 of 5")).to_contain_text("14:25")
    press(page, "Did not come rt visit 1")
    expect(row(page, "Visit 2 of 6")).to_be_visible()

    expect(row(visit("day"), "Visit 2 of 6")).to_be_visible()
    press(page, "Seen rt visit 2")
    press(page, "Record as seen")
    expect(news(page)).to_contain_text("visit 2: seen")
    assert list(visits(daemon, "rt")) == [3, 4, 5, 6]
    outcomes = visit("patient?id=p-heart").locator(".course .badge")
    expect(outcomes).to_have_text(["Did not come", "Attended"])
