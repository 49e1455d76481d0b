"""Fetch a person's links before their turn."""

from epitau.stochastic.kernels.activations import Activities
from epitau.stochastic.kernels.layers import Layered
from epitau.stochastic.kernels.links import Groups, Links, Stubs
from epitau.stochastic.kernels.passes import ContactTable
from epitau.stochastic.kernels.prefetch import prefetch
from epitau.stochastic.kernels.recorded import Diary
from epitau.support.compiling import implements


def fetch_place(contacts: ContactTable, person: int) -> None:
    """Prefetch where a person's links are."""
    raise NotImplementedError


def fetch_links(contacts: ContactTable, person: int) -> None:
    """Prefetch the links themselves. It waits for their place, so that should be fetched well before."""
    raise NotImplementedError


@implements(fetch_place, Links, Stubs, Diary)
def _place_in_rows(contacts: Links | Stubs | Diary, person: int) -> None:
    prefetch(contacts.starts, person)


@implements(fetch_place, Layered)
def _place_in_layers(contacts: Layered, person: int) -> None:
    prefetch(contacts.spans, person)


@implements(fetch_links, Links)
def _links_in_network(contacts: Links, person: int) -> None:
    prefetch(contacts.targets, contacts.starts[person])
    prefetch(contacts.targets, contacts.starts[person + 1] - 1)


@implements(fetch_links, Layered)
def _links_in_layers(contacts: Layered, person: int) -> None:
    for column in range(contacts.columns):
        span = contacts.spans[person, column]
        prefetch(contacts.targets, span.first - contacts.size)
        prefetch(contacts.targets, span.first - contacts.size + span.links - 1)


@implements(fetch_place, Groups, Activities)
@implements(fetch_links, Groups, Activities, Stubs, Diary)
def _nothing(contacts: ContactTable, person: int) -> None:
    return None
