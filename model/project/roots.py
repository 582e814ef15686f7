"""What can be chosen to run in a document."""

from __future__ import annotations

from blockwright.model.elements import BlockKind, Device, Network, SystemDefinition
from blockwright.model.project.faces import instance_face
from blockwright.model.project.namespace import Namespace
from blockwright.model.project.networks import network_of
from blockwright.model.project.systems import deployment_of, has_work


def names(namespace: Namespace) -> list[str]:
    """The default first. Any other block can be named by its path too."""
    content = namespace.content
    if not isinstance(content, SystemDefinition | Device):
        network = network_of(namespace)
        inner = _subapplications(namespace, network, "") if network else []
        return [content.name, *inner] if inner else []
    deployment = deployment_of(namespace)
    found = [] if deployment.applications else [content.name]
    for application in deployment.applications:
        found += [application.name, *_subapplications(namespace, application.network, f"{application.name}.")]
    for site in filter(has_work, deployment.sites):
        found += [site.device.name, site.name]
    return list(dict.fromkeys(found))


def _subapplications(namespace: Namespace, network: Network, prefix: str) -> list[str]:
    found = []
    for instance in network.instances:
        if instance_face(namespace, instance).kind is BlockKind.SUBAPPLICATION:
            path = f"{prefix}{instance.name}"
            found += [path, *(_subapplications(namespace, instance.network, f"{path}.") if instance.network else ())]
    return found
