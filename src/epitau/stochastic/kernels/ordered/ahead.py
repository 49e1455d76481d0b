"""Fetch a person's links before their turn. The ordered loop takes one case at a time, and would wait."""

from epitau.stochastic.kernels.activations import Activities
from epitau.stochastic.kernels.layers import Layered
from epitau.stochastic.kernels.links import Groups, Links, Stubs
from epitau.stochastic.kernels.passes import ContactTable
from epitau.stochastic.kernels.prefetch import prefetch
from epitau.stochastic.kernels.recorded import Diary
from epitau.support.compiling import implements


def fetch_ahead(contacts: ContactTable, soon: int, sooner: int) -> None:
    """Prefetch where one person's links are, and the links of another, whose turn comes before."""
    raise NotImplementedError


@implements(fetch_ahead, Links)
def _in_network(contacts: Links, soon: int, sooner: int) -> None:
    prefetch(contacts.starts, soon)
    prefetch(contacts.targets, contacts.starts[sooner])
    prefetch(contacts.targets, contacts.starts[sooner + 1] - 1)


@implements(fetch_ahead, Layered)
def _in_layers(contacts: Layered, soon: int, sooner: int) -> None:
    prefetch(contacts.spans, soon)
    for column in range(contacts.columns):
        span = contacts.spans[sooner, column]
        prefetch(contacts.targets, span.first - contacts.size)
        prefetch(contacts.targets, span.first - contacts.size + span.links - 1)


@implements(fetch_ahead, Groups, Stubs, Diary, Activities)
def _nothing(contacts: ContactTable, soon: int, sooner: int) -> None:
    return None
