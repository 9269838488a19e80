from domain.clinic.advice.figures import days_to_next_free, room_loads
from tests.builders import Hospital, clinic_site, day, outage, referral, room, visit


def figures(figure):
    site = clinic_site({"A": room(only="heart skin"), "B": room(only="skin")})
    hospital = Hospital(site, referral("a"), outage("room:B", "mon", "tue"))
    plan = hospital.promise(visit("a", "mon 08:00")).replan()
    return figure(site, hospital.situation.state, plan)


def test_loads_cover_the_rooms_that_are_open():
    loads = figures(room_loads)
    assert (loads[day("mon")], loads[day("tue")]) == ({"A": 60}, {"A": 0, "B": 0})


def test_the_next_free_visit_respects_each_rooms_specialty():
    assert figures(days_to_next_free) == {"heart": 1, "skin": 2, "eye": None}
