"""The public face of all contact structures."""

from collections.abc import Hashable

from epitau.contacts.labels import Labels
from epitau.contacts.structure import Structure
from epitau.support.errors import InputError, suggestion
from epitau.support.provenance import Sourced


class Contacts(Sourced):
    """The type of all contact structures.

    Attributes:
        size: The number of people.
        groups: The names of the groups by which results are given, or None.

    Examples:
        >>> isinstance(et.contacts.FullyMixed(), et.contacts.Contacts)
        True
    """

    size: int
    groups: tuple[Hashable, ...] | None = None

    _structure: Structure

    def _define(self, structure: Structure) -> None:
        self._set(_structure=structure, size=structure.size, groups=structure.groups)


class Labelled(Contacts):
    """Contacts whose people have labels, and may have groups."""

    @property
    def nodes(self) -> Labels:
        """Each person's label, as it was given."""
        return self._structure.labels


def structure_of(contacts: Contacts) -> Structure:
    """What the engines know of contacts."""
    return contacts._structure


def group_index(contacts: Contacts, name: Hashable, argument: str) -> int:
    """The position of a named group. A numbered group may be named by its text, as TOML keys are."""
    if contacts.groups is None:
        raise InputError(f"{argument} is given by group, but {contacts!r} has no groups. Give one number.")
    for names in (contacts.groups, tuple[Hashable, ...](map(str, contacts.groups))):
        if name in names:
            return names.index(name)
    raise InputError(f"{argument} names the unknown group {name!r}. {suggestion(name, contacts.groups)}")


def no_contacts(cause: str) -> InputError:
    return InputError(f"There are no contacts at all: {cause}. Give at least one.")
