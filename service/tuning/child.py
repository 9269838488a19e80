"""The tuning process."""

from collections.abc import Mapping
from datetime import datetime

from adapters.database.outcome_log import Records
from domain.intervals.adoption import review_clinic
from domain.intervals.outcomes import sift
from domain.intervals.review import Findings
from domain.intervals.spacing import Spacing
from domain.site import Site
from service.children.child_end import answer_parent


def tune(site: Site, records: Records, in_use: Mapping[str, Spacing], now: datetime) -> Findings:
    assert site.clinic
    histories, unknown_visits = sift(site.clinic, records.events(), records.promised_starts(), now)
    reviews, adopted = review_clinic(site, site.clinic, histories, in_use)
    return Findings(reviews, adopted, unknown_visits)


if __name__ == "__main__":
    answer_parent(tune)
