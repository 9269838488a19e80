"""A resource's JSON, read only as far as it is needed, with each fault named by its path."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NoReturn

from adapters.errors import InputError, Problem


@dataclass(frozen=True)
class Element:
    path: str  # such as Patient.name[0].given
    value: object = None

    def __bool__(self) -> bool:
        return self.value is not None

    def __getitem__(self, key: str) -> "Element":
        if self and not isinstance(self.value, dict):
            self.refuse("must be an object")
        value = self.value.get(key) if isinstance(self.value, dict) else None
        return Element(f"{self.path}.{key}", value)

    def __iter__(self) -> Iterator["Element"]:
        if self and not isinstance(self.value, list):
            self.refuse("must be an array")
        items = self.value if isinstance(self.value, list) else []
        return (Element(f"{self.path}[{index}]", item) for index, item in enumerate(items))

    @property
    def text(self) -> str:
        if self and not isinstance(self.value, str):
            self.refuse("must be text")
        return self.value.strip() if isinstance(self.value, str) else ""

    @property
    def number(self) -> float | None:
        if self.value is None:
            return None
        if isinstance(self.value, bool) or not isinstance(self.value, int | float):
            self.refuse("must be a number")
        if not 0 <= self.value < 10**9:
            self.refuse("must be from 0 to 1,000,000,000")
        return self.value

    @property
    def spellings(self) -> list[str]:
        """Of a CodeableConcept: each code, and then the words for them."""
        words = [coding[key].text for key in ("code", "display") for coding in self["coding"]]
        return [each for each in (*words, self["text"].text) if each]

    def refuse(self, cause: str) -> NoReturn:
        raise InputError([Problem("", self.path, cause)])
