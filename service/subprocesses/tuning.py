"""The tuning process."""

from collections.abc import Mapping
from datetime import datetime

from adapters.database.outcome_log import Records
from domain.intervals.learning.adoption import review_clinic
from domain.intervals.learning.outcomes import sift
from domain.intervals.learning.review import Findings
from domain.model.site import Site
from domain.model.spacing import Spacing
from service.subprocesses.child_end import answer_parent


def tune(site: Site, records: Records, in_use: Mapping[str, Spacing], now: datetime) -> Findings:
    assert site.clinic
    histories, unknown_visits = sift(site.clinic, records.events(), records.promised_starts(), now)
    reviews, adopted = review_clinic(site, site.clinic, histories, in_use)
    return Findings(reviews, adopted, unknown_visits)


if __name__ == "__main__":
    answer_parent(tune)
