"""Starts the pods of Kubernetes manifests as plain containers, much as a kubelet would."""

import base64
import contextlib
import math
import os
import re

from engine import container, get, inspect, run, unique_name


def quantity(text):
    number, unit = re.fullmatch(r"(\d+)(\D*)", str(text)).groups()
    return int(number) * {"": 1, "m": 1e-3, "Mi": 1 << 20, "Gi": 1 << 30}[unit]


def selects(selector, labels):
    return selector.items() <= labels.items()


class Pod:
    def __init__(self, template, ip):
        (self.container,) = template["spec"]["containers"]
        self.ip = ip
        self.ports = {port["name"]: port["containerPort"] for port in self.container["ports"]}

    def passes(self, probe):
        request = self.container[probe]["httpGet"]
        return get(f"http://{self.ip}:{self.ports[request['port']]}{request['path']}") is not None

    def value(self, variable):
        if "value" in variable:
            return variable["value"]
        if "fieldRef" in variable["valueFrom"]:
            return {"status.podIP": self.ip}[variable["valueFrom"]["fieldRef"]["fieldPath"]]
        field = variable["valueFrom"]["resourceFieldRef"]
        kind, resource = field["resource"].split(".")
        amount = quantity(self.container["resources"][kind][resource])
        return math.ceil(amount / quantity(field["divisor"]))


class Node(contextlib.ExitStack):
    """A network with no way out. `objects` are the manifests, by kind and name."""

    def __init__(self, objects, tag, folder):
        super().__init__()
        self.objects, self.tag, self.folder = objects, tag, folder
        self.network = run("docker", "network", "create", "--internal", unique_name())
        self.callback(run, "docker", "network", "rm", self.network)

    def attach(self, *arguments):
        """Runs a container on the network, and returns its id and its address."""
        name = self.enter_context(
            container("--network", self.network, "--dns=127.0.0.1", *arguments))
        (network,) = inspect(name)["NetworkSettings"]["Networks"].values()
        return name, network["IPAddress"]

    def start(self, workload):
        template = workload["spec"]["template"]
        image = template["spec"]["containers"][0]["image"].replace(":latest", ":" + self.tag)
        sandbox, ip = self.attach(*self._names(template), image, "sleep", "infinity")
        pod = Pod(template, ip)
        identity, limits = template["spec"]["securityContext"], pod.container["securityContext"]
        self.enter_context(container(
            f"--network=container:{sandbox}",
            f"--user={identity['runAsUser']}:{identity['runAsGroup']}",
            f"--read-only={limits['readOnlyRootFilesystem']}",
            f"--security-opt=no-new-privileges:{not limits['allowPrivilegeEscalation']}",
            *(f"--cap-drop={name}" for name in limits["capabilities"]["drop"]),
            f"--memory={quantity(pod.container['resources']['limits']['memory'])}",
            *(f"--env={entry['name']}={pod.value(entry)}" for entry in pod.container["env"]),
            *self._mounts(workload, pod), image,
            *(word.replace("$$", "$") for word in pod.container["command"])))
        return pod

    def _names(self, template):
        """A new pod is not ready, so only the Services that allow for that lead to it."""
        for (kind, name), service in self.objects.items():
            if (kind == "Service" and service["spec"].get("publishNotReadyAddresses")
                    and selects(service["spec"]["selector"], template["metadata"]["labels"])):
                yield f"--network-alias={name}"
                yield f"--network-alias={name}.{service['metadata']['namespace']}.svc"

    def _mounts(self, workload, pod):
        spec = workload["spec"]["template"]["spec"]
        claims = [c["metadata"]["name"] for c in workload["spec"].get("volumeClaimTemplates", [])]
        secrets = {volume["name"]: volume.get("secret") for volume in spec["volumes"]}
        # The group of these folders stands in for the pod's fsGroup.
        assert "fsGroup" in spec["securityContext"]
        yield f"--group-add={os.getgid()}"
        for mount in pod.container["volumeMounts"]:
            folder = self.folder / unique_name()
            folder.mkdir()
            if mount["name"] in claims or secrets[mount["name"]] is None:
                folder.chmod(0o2770)
                yield f"--volume={folder}:{mount['mountPath']}"
                continue
            secret = secrets[mount["name"]]
            folder.chmod(0o750)
            for file, data in self.objects["Secret", secret["secretName"]]["data"].items():
                (folder / file).write_bytes(base64.b64decode(data))
                (folder / file).chmod(secret["defaultMode"])
            yield f"--volume={folder}:{mount['mountPath']}:ro"
