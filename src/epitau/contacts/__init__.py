"""Who meets whom."""

from epitau.contacts.activity import ActivityModel
from epitau.contacts.base import Contacts
from epitau.contacts.clusters import Clusters
from epitau.contacts.configuration import ConfigurationModel, power_law
from epitau.contacts.layers import Layers
from epitau.contacts.matrix import ContactMatrix, FullyMixed
from epitau.contacts.network import Network
from epitau.contacts.temporal import TemporalNetwork

__all__ = [
    "ActivityModel",
    "Clusters",
    "ConfigurationModel",
    "ContactMatrix",
    "Contacts",
    "FullyMixed",
    "Layers",
    "Network",
    "TemporalNetwork",
    "power_law",
]
