"""What a config may say of a group: one relation, written once, and the series that it needs for each member."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationError, field_validator, model_validator

from comove.base.errors import nearest_name
from comove.base.periods import RelationFrequency
from comove.config import forms
from comove.config.expressions import canonical_id
from comove.config.fields import (
    AlertGap,
    AnyCase,
    ByVariable,
    FiscalYear,
    KeyedError,
    LagChoice,
    Number,
    Periods,
    Sampled,
    Section,
    SeriesId,
    Text,
    as_list,
)
from comove.config.forms import FIELD
from comove.config.relation import Relation
from comove.stats.specification import Specification
from comove.stats.types import FEWEST_MEMBERS, MOST_MEMBERS, GroupSlopes

SOURCES = {"file", "url", "sdmx"}
# A word of an expression, which may hold fields.
WORD = re.compile(r"[\w<>]+")


class Group(Sampled):
    """One relation, tested over many members.

    `members` has each one's fields. `sides` are words for a gap above zero and for one below.
    """

    title: Text | None = None
    description: Text | None = None
    frequency: Annotated[RelationFrequency, AnyCase]
    members: dict[Text, dict[str, Text]]
    variables: Annotated[dict[str, Text], BeforeValidator(forms.named_variables)]
    labels: Annotated[dict[str, Text], ByVariable] = {}
    vector: Annotated[dict[str, Number] | None, ByVariable] = None
    coefficients: Annotated[dict[str, Number] | None, ByVariable] = None
    slopes: Annotated[GroupSlopes, AnyCase] = "own"
    quote: Text | None = None
    alert_gap: AlertGap | None = None
    lags: LagChoice = "aic"
    trend: bool = False
    seasonal: bool = False
    outliers: Annotated[list[Periods], BeforeValidator(as_list)] = []
    sides: Annotated[list[Text], BeforeValidator(forms.items), Field(min_length=2, max_length=2)] = ["high", "low"]
    # The config fills this in from each series' `fiscal_year`.
    fiscal_years: dict[SeriesId, FiscalYear] = {}

    @cached_property
    def relations(self) -> dict[str, Relation]:
        """Each member's relation, by the member's name."""
        common = {key: getattr(self, key) for key in Group.model_fields.keys() & Relation.model_fields.keys()}
        relations = {}
        for name in self.members:
            variables = {key: self.filled(text, name, "variables", key) for key, text in self.variables.items()}
            quote = self.filled(self.quote, name, "quote")
            try:
                relations[name] = Relation.model_validate(common | {"variables": variables, "quote": quote})
            except ValidationError as error:
                keys, message = _first_mistake(error)
                message = self._as_written(message, name) if keys[:1] == ["quote"] else message
                is_of_member = keys[:1] == ["quote"] or (len(keys) > 1 and keys[0] == "variables")
                raise KeyedError(f"For {name}: {message}" if is_of_member else message, *keys) from None
        return relations if self.quote else _quoting_their_own(relations)

    @cached_property
    def series_ids(self) -> list[str]:
        return list(dict.fromkeys(key for relation in self.relations.values() for key in relation.series_ids))

    @property
    def specification(self) -> Specification:
        """The group's options for the statistics."""
        return Specification.from_named(dict(self))

    def fields_of(self, member: str) -> dict[str, str]:
        return {"member": member} | {name.lower(): value for name, value in self.members[member].items()}

    def filled(self, value: Any, member: str, *keys: str) -> Any:
        """The value with each <field> in its text as that member has it. `keys` say where it stands, for errors."""
        if isinstance(value, dict):
            return {key: self.filled(entry, member, *keys, key) for key, entry in value.items()}
        if isinstance(value, list):
            return [self.filled(entry, member, *keys) for entry in value]
        if not isinstance(value, str):
            return value
        fields = self.fields_of(member)
        for name in (name for name in FIELD.findall(value) if name.lower() not in fields):
            raise KeyedError(f"The member {member} has no field '{name}'. {nearest_name(name, fields)}", *keys)
        return FIELD.sub(lambda found: fields[found[1].lower()], value)

    def _as_written(self, message: str, member: str) -> str:
        """The message with that member's series as the variables spell them, so that its advice suits all members."""
        words = WORD.findall(" ".join(self.variables.values()))
        written = {canonical_id(self.filled(word, member)): word for word in words if FIELD.search(word)}
        return WORD.sub(lambda found: written.get(found[0], found[0]), message)

    @model_validator(mode="before")
    @classmethod
    def _no_keys_of_a_relation(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key in Relation.model_fields and key not in cls.model_fields:
                advice = "To use it, write a member as a relation of its own, under `relations`."
                raise KeyedError(f"A group does not take '{key}'. {advice}", key)
        return data

    @field_validator("members", mode="before")
    @classmethod
    def _with_fields(cls, members: Any) -> Any:
        entries = [members] if isinstance(members, dict) else forms.items(members)
        if entries is None:
            raise ValueError("Expected a list of names, or each name with its fields.")
        pairs = [pair for entry in entries for pair in (entry.items() if isinstance(entry, dict) else [(entry, None)])]
        names = [canonical_id(str(name or "")) for name, _ in pairs]
        for at, name in enumerate(names):
            if not name or name in names[:at]:
                raise ValueError(f"The member '{pairs[at][0]}' appears twice." if name else "A member has no name.")
        if not FEWEST_MEMBERS <= len(pairs) <= MOST_MEMBERS:
            raise ValueError(f"A group needs {FEWEST_MEMBERS} to {MOST_MEMBERS} members, not {len(pairs)}.")
        return {str(name): {} if fields is None else fields for name, fields in pairs}

    @field_validator("slopes", mode="before")
    @classmethod
    def _one_word(cls, slopes: Any) -> Any:
        if not isinstance(slopes, str):
            raise ValueError("Expected own or common, for all the slopes. To fix some at a number, give coefficients.")
        return slopes

    @model_validator(mode="after")
    def _slopes_to_share(self) -> Self:
        if self.slopes != "common":
            return self
        regressors = list(self.variables)[1:]
        if not regressors:
            raise KeyedError("One variable has no slope to share, so leave this out.", "slopes")
        if self.vector:
            raise KeyedError("The vector leaves no slope to estimate. To fix only some, give coefficients.", "slopes")
        if all(name in (self.coefficients or ()) for name in regressors):
            raise KeyedError("The coefficients leave no slope to estimate, so leave this out.", "slopes")
        return self

    @model_validator(mode="after")
    def _members_differ(self) -> Self:
        seen: dict[tuple[str, ...], str] = {}
        for name, relation in self.relations.items():
            if (twin := seen.setdefault(tuple(map(canonical_id, relation.variables.values())), name)) != name:
                advice = "Write <member>, or the name of a field, where their series differ."
                raise KeyedError(f"{twin} and {name} have the same variables. {advice}", "variables")
        return self


def _quoting_their_own(relations: dict[str, Relation]) -> dict[str, Relation]:
    """Where the first series is one that all members share, such as US prices, each quotes the first of its own."""
    shared = set.intersection(*(set(relation.series_ids) for relation in relations.values()))
    quoting = dict(relations)
    for name, relation in relations.items():
        own_ids = [series_id for series_id in relation.series_ids if series_id not in shared]
        if own_ids and relation.quoted_id in shared:
            quoting[name] = relation.model_copy(update={"quote": own_ids[0]})
    return quoting


def expanded_series(series: Mapping[Any, Any], groups: Any, relations: Any, settings: type[Section]) -> dict[Any, Any]:
    """An entry whose id holds a <field> becomes one for each member that uses it.

    An entry under the full id overrides it: whole if that names a source, and otherwise key by key. An id that a
    relation uses is only an id, whatever it holds.
    """
    if not (groups and isinstance(groups, dict)):
        return dict(series)
    named = _ids_in(relations) if any(FIELD.search(str(key)) for key in series) else set()
    templates = {
        key: entry for key, entry in series.items() if FIELD.search(str(key)) and canonical_id(str(key)) not in named
    }
    plain = {key: entry for key, entry in series.items() if key not in templates}
    try:
        known = [Group.model_validate(group) for group in groups.values()] if templates else []
    except ValidationError:  # the group's own mistake is the one to report
        return plain
    made: dict[str, Any] = {}
    for key, entry in templates.items():
        if not (uses := list(_uses(key, known))):
            raise KeyedError(f"No member of a group uses a series of the form {key}.", "series", key)
        for series_id, group, member in uses:
            filled = group.filled(entry or {}, member, "series", key)
            try:
                settings.model_validate(filled)
            except ValidationError as error:
                keys, message = _first_mistake(error)
                raise KeyedError(message, "series", key, *keys) from None
            if made.setdefault(series_id, filled) != filled:
                raise KeyedError(f"This gives {series_id} two meanings. Put what differs into its id.", "series", key)
    for key, entry in plain.items():
        general = made.pop(canonical_id(str(key)), {})
        if general and not (isinstance(entry, dict) and SOURCES & entry.keys()):
            plain[key] = general | (entry or {}) if isinstance(entry, dict | None) else entry
    return plain | made


def _ids_in(relations: Any) -> set[str]:
    ids: set[str] = set()
    for raw_relation in relations.values() if isinstance(relations, dict) else ():
        with suppress(ValidationError):  # it is reported in its own place
            ids.update(Relation.model_validate(raw_relation).series_ids)
    return ids


def _uses(template: str, groups: list[Group]) -> Iterator[tuple[str, Group, str]]:
    needed = {name.lower() for name in FIELD.findall(template)}
    for group in groups:
        for member, relation in group.relations.items():
            if needed <= group.fields_of(member).keys():
                series_id = canonical_id(group.filled(template, member))
                if series_id in relation.series_ids:
                    yield series_id, group, member


def _first_mistake(error: ValidationError) -> tuple[list[str], str]:
    mistake = error.errors()[0]
    cause = mistake.get("ctx", {}).get("error")
    keys = [*map(str, mistake["loc"]), *(cause.keys if isinstance(cause, KeyedError) else ())]
    return keys, str(cause) if cause else f"{mistake['msg']}."
