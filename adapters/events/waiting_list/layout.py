"""What a hospital calls our fields and our words, as its site file or its staff say."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, ValidationError

from adapters.errors import InputError, Problem, quoted, unknown
from adapters.events.details import Line
from adapters.events.feed import Feed
from adapters.events.waiting_list.names import key, site_words
from adapters.events.waiting_list.words import Vocabulary
from adapters.parsing.fields import field_path, problems_of
from domain.model.site import DateOrder, Site

STAY_FIELDS = ("services", "nights", "min_blocks")
VISIT_FIELDS = ("clinician", "minutes", "follows", "gap_days", "count", "every_days")
OPERATION_FIELDS = ("surgeon", "workload", "skill")  # and minutes and nights
REQUEST_FIELDS = (
    *("request", "patient", "priority", *STAY_FIELDS, "specialty", "kind"),
    *("listed", "not_before", "due", "times", "isolation", *VISIT_FIELDS, *OPERATION_FIELDS),
)
DETAIL_FIELDS = ("name", "phone", "email", "address", "born", "sex", "notes")
ADMITTED = "admitted"  # only in a history
FIELDS = (*REQUEST_FIELDS, *DETAIL_FIELDS, ADMITTED)


@dataclass(frozen=True)
class Layout:
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)  # each field's headings
    values: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by field, theirs: ours
    date_order: DateOrder | None = None


@dataclass(frozen=True)
class SiteWithLayout(Site):
    """A site whose file has [columns], [values] or [hl7], which are no business of the planners."""

    layout: Layout = field(default_factory=Layout)
    feed: Feed = field(default_factory=Feed)


class Layouts:
    """The one that staff chose for a header outranks the site file's."""

    def __init__(self, site: Site, chosen: Mapping[str, Layout]) -> None:
        stated = site.layout if isinstance(site, SiteWithLayout) else Layout()
        self._unread = dict.fromkeys(meaningless_at(site), ())
        self._usual = Layout({**stated.columns, **self._unread}, stated.values, site.date_order)
        self._chosen = chosen

    def is_chosen(self, header: Sequence[str]) -> bool:
        return digest_of(header) in self._chosen

    def of(self, header: Sequence[str]) -> Layout:
        if not (chosen := self._chosen.get(digest_of(header))):
            return self._usual
        values = {
            name: {**self._usual.values.get(name, {}), **chosen.values.get(name, {})}
            for name in FIELDS
        }
        columns = {name: chosen.columns.get(name, ()) for name in FIELDS}  # none goes by default
        return Layout(columns | self._unread, values, chosen.date_order or self._usual.date_order)


def meaningless_at(site: Site) -> Sequence[str]:
    """Fields that the site has no use for. Many a list names a consultant, or has a count."""
    unused = VISIT_FIELDS if not site.clinic else () if site.clinic.clinicians else ("clinician",)
    return [f for f in unused if f != "minutes"] if site.surgery else (*unused, *OPERATION_FIELDS)


def digest_of(header: Sequence[str]) -> str:
    """The same in any order, case or spacing."""
    return sha256("\n".join(sorted(key(each) for each in header if each)).encode()).hexdigest()


def _known_field(name: str) -> str:
    if name not in FIELDS:
        raise ValueError(unknown("field", name, FIELDS))
    return name


def _not_empty(text: str) -> str:
    if not text:
        raise ValueError("must not be empty")
    return text


def _as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _as_text(value: object) -> object:
    return ", ".join(map(str, value)) if isinstance(value, list) else value


_Field = Annotated[str, AfterValidator(_known_field)]
_Filled = Annotated[Line, AfterValidator(_not_empty)]
Columns = dict[_Field, Annotated[list[_Filled], Field(max_length=50), BeforeValidator(_as_list)]]
Values = dict[
    _Field,
    Annotated[dict[_Filled, Annotated[Line, BeforeValidator(_as_text)]], Field(max_length=5_000)],
]


class ChosenLayout(BaseModel, extra="forbid"):
    """A layout as the console sends it, and as it is remembered."""

    header: str = Field(pattern="^[0-9a-f]{64}$")  # the digest of the header that it is for
    columns: Columns
    values: Values = {}
    date_order: DateOrder | None = None

    @property
    def layout(self) -> Layout:
        return Layout(self.columns, self.values, self.date_order)


def parse_chosen(value: object) -> ChosenLayout:
    try:
        return ChosenLayout.model_validate(value)
    except ValidationError as error:
        raise InputError(problems_of(error, under="mapping")) from None


def unknown_words(layout: Layout, site: Site) -> Iterator[Problem]:
    """Those that [values] gives as ours, and that the site does not have."""
    ours, known = Vocabulary(site, {}), site_words(site)
    for name, words in layout.values.items():
        for theirs, meant in words.items() if name in known else ():
            for word in ours.foreign(name, meant):
                cause = unknown(name.removesuffix("s"), word, known[name])
                yield Problem("", field_path(["values", name]), f"{quoted(theirs)}: {cause}")
