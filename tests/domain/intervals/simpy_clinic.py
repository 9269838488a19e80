"""The breast clinic written directly in SimPy. It shares only the draws with our simulator."""

from pathlib import Path

import simpy

EXAMPLE = Path(__file__).parents[3] / "examples" / "breast-clinic.toml"
CLOSES = 540
DOCTORS = 3


class BreastClinic:
    def __init__(self):
        self.env = simpy.Environment()
        self.assistant = simpy.Resource(self.env)
        self.doctors = [simpy.Resource(self.env) for _ in range(DOCTORS)]
        self.biopsy_room = simpy.Resource(self.env)
        self.stays, self.care, self.doctors_work, self.last_left = [], 0.0, 0.0, 0.0

    def patient(self, number, ready, triage, examination, biopsy):
        env = self.env
        yield env.timeout(ready)
        with self.assistant.request() as turn:
            yield turn
            yield env.timeout(triage)
        with self.doctors[number % DOCTORS].request() as turn:
            yield turn
            yield env.timeout(examination)
            if biopsy:
                with self.biopsy_room.request() as room:
                    yield room
                    yield env.timeout(biopsy)
        self.stays.append(env.now - ready)
        self.care += triage + examination + biopsy
        self.doctors_work += examination + biopsy
        self.last_left = env.now


def run_days(appointments, draws):
    """For each day: wait, idle, overtime, mean time in the clinic, and patients seen."""
    unused = {kind: iter(columns) for kind, columns in draws.columns.items()}
    diary = [
        (next(unused[booked.kind]), booked.minute)
        for booked in sorted(appointments, key=lambda booked: booked.minute)
    ]
    diary += [(column, 0) for column in draws.walk_ins]
    for durations, lateness, comes in zip(
        draws.durations.tolist(), draws.lateness.tolist(), draws.comes.tolist(), strict=True
    ):
        clinic = BreastClinic()
        for number, (column, minute) in enumerate(diary):
            if comes[column]:
                ready = max(minute, minute + lateness[column])
                clinic.env.process(clinic.patient(number, ready, *durations[column]))
        clinic.env.run()
        yield (
            sum(clinic.stays) - clinic.care,
            DOCTORS * clinic.last_left - clinic.doctors_work,
            max(0, clinic.last_left - CLOSES),
            sum(clinic.stays) / len(clinic.stays),
            len(clinic.stays),
        )
