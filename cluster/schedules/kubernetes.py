"""Schedules on Kubernetes, filled in from the files in cluster/deploy.

The manifest, its includes and its model files go in a ConfigMap. Data do not: there they would never be revised.
"""

import base64
import math
import os
import re
import shlex
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml

from cluster.schedules.environment import in_a_pod
from cluster.schedules.request import Request
from tasks.inputs.locations import local_path
from tasks.manifest.document import read_document, read_text
from tasks.manifest.includes import Home, home_of
from tasks.problems import Problems, RefusedError
from tasks.store.records import (
    Json,
)

_DEPLOY = Path(__file__).parents[1] / "deploy"
_MOUNT = "/study"
_CONFIG_MAP_BYTES = 2**20
_CERTIFICATES = "/etc/macrofleet"
_GIB_PER_CPU = 1.5
_LEAST_GIB = 4


def cron_job(request: Request) -> str:
    """One pod with a private Ray, or one that submits to a standing cluster."""
    document = _template("cronjob.yaml", request)
    pod = document["spec"]["jobTemplate"]["spec"]["template"]["spec"]
    pod["containers"][0]["args"] = request.arguments(_manifest_in_pod(request))
    if request.submits:
        pod["containers"][0]["resources"] = {"requests": {"cpu": "500m", "memory": "1Gi"}}
    elif request.workers:
        _give_cpus(pod, request.workers)
    return _finish(request, document, [pod])


def ray_cron_job(request: Request) -> str:
    """A cluster of its own for each run."""
    document = _template("raycronjob.yaml", request)
    job = document["spec"]["jobTemplate"]
    job["entrypoint"] = shlex.join(
        ["macrofleet", *replace(request, address="auto").arguments(_manifest_in_pod(request))]
    )
    job["rayClusterSpec"]["rayVersion"] = version("ray")
    if request.workers:  # the autoscaler's cap
        group = job["rayClusterSpec"]["workerGroupSpecs"][0]
        pod = group["template"]["spec"]
        group["maxReplicas"] = math.ceil(request.workers / int(pod["containers"][0]["resources"]["limits"]["cpu"]))
        _give_cpus(pod, math.ceil(request.workers / group["maxReplicas"]))
    groups = [job["rayClusterSpec"]["headGroupSpec"], *job["rayClusterSpec"]["workerGroupSpecs"]]
    return _finish(request, document, [group["template"]["spec"] for group in groups])


def _give_cpus(pod: Json, cpus: int) -> None:
    size = {"cpu": str(cpus), "memory": f"{max(_LEAST_GIB, math.ceil(_GIB_PER_CPU * cpus))}Gi"}
    pod["containers"][0]["resources"] = {"requests": size, "limits": dict(size)}


def _template(file: str, request: Request) -> Json:
    _check(request, own_cluster=file == "raycronjob.yaml")
    document = yaml.safe_load((_DEPLOY / file).read_text())
    document["metadata"]["name"] = request.name
    document["spec"]["schedule"] = str(request.cron)
    if request.timezone:
        document["spec"]["timeZone"] = request.timezone
    return document


def _finish(request: Request, document: Json, pods: list[Json]) -> str:
    """The first of `pods` is the one that reads the manifest."""
    environment, certificates = in_a_pod()
    name, data = request.name, {}
    if certificates:
        data["ca-bundle.pem"] = certificates
        environment["AWS_CA_BUNDLE"] = f"{_CERTIFICATES}/ca-bundle.pem"
    for pod in pods:
        pod["containers"][0]["image"] = request.image
        if environment:
            pod["containers"][0]["env"] = [{"name": key, "value": value} for key, value in environment.items()]
        if certificates:
            _mount(pod, "certificates", _CERTIFICATES, name, {"ca-bundle.pem": "ca-bundle.pem"})
    binary: dict[str, str] = {}  # what a model reads keeps its bytes, which are part of the tasks' keys
    if files := _study_files(request):
        keys = {path: f"{n}-{re.sub('[^A-Za-z0-9._-]', '_', Path(path).name)}" for n, path in enumerate(files)}
        _mount(pods[0], "study", _MOUNT, name, keys)
        for path, file in files.items():
            if file in request.files_beside_models:
                binary[keys[path]] = base64.b64encode(file.read_bytes()).decode()
            else:
                data[keys[path]] = read_text(file)[0]
    if sum(map(len, data.values())) + sum(map(len, binary.values())) * 3 // 4 > _CONFIG_MAP_BYTES:
        raise RefusedError(
            "The manifest, its models and the files that they read come to more than the 1 MiB of a ConfigMap. "
            "Put large data on S3 and name them under 'data', or schedule the study with cron or systemd."
        )
    config_map = {"apiVersion": "v1", "kind": "ConfigMap", "metadata": {"name": name}, "data": data}
    if binary:
        config_map["binaryData"] = binary
    documents = [config_map, document] if data else [document]
    advice = "# Apply with `kubectl apply -f`. Credentials come from the Secret named macrofleet.\n"
    return advice + yaml.dump_all(documents, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=1000)


def _mount(pod: Json, volume: str, folder: str, config_map: str, keys: dict[str, str]) -> None:
    """`keys` has the ConfigMap's key for each path within `folder`."""
    items = [{"key": key, "path": path} for path, key in keys.items()]
    pod.setdefault("volumes", []).append({"name": volume, "configMap": {"name": config_map, "items": items}})
    pod["containers"][0].setdefault("volumeMounts", []).append({"name": volume, "mountPath": folder})


def _check(request: Request, *, own_cluster: bool) -> None:
    problems = Problems()
    if not request.image:
        problems.add("Kubernetes needs --image. Build one from cluster/deploy/Dockerfile.")
    if not request.store.startswith("s3://"):
        problems.add(f"--store {request.store}: a pod's disk goes with the pod. Use s3://.")
    if request.address and own_cluster:
        problems.add("A RayCronJob starts its own cluster. Leave out --address, or use --for cronjob.")
    elif request.address and not request.submits:
        problems.add(f"--address {request.address}: a CronJob's pod is no Ray node. Use http://HOST:8265.")
    for name, path in request.files():
        if "://" not in path:
            is_unserved = request.study.home("data", name).built_in and not request.data_dir
            rest = ", with --live to fetch the other series from the agencies" if is_unserved else ""
            problems.add(
                f"A pod cannot read the data file {Path(path).name}{', which has no live source' if rest else ''}. "
                f"Put it on S3, and name its folder with --data-dir{rest}."
            )
    for reference, home in _references(request):
        if home.built_in or reference.startswith(("/", "~")):
            problems.add(f"A pod cannot find {reference}. Name it by a relative path, in a manifest of your own.")
    problems.refuse_if_any()


def _manifest_in_pod(request: Request) -> str:
    return next((f"{_MOUNT}/{path}" for path in _study_files(request)), request.manifest)


def _study_files(request: Request) -> dict[str, Path]:
    """The manifest, then the files that it needs, by their paths from the folder that holds them all."""
    if request.manifest_file is None:
        return {}
    named = (Path(os.path.normpath(local_path(reference, home.folder))) for reference, home in _references(request))
    files = [request.manifest_file, *named, *request.files_beside_models]
    root = os.path.commonpath([file.parent for file in files])
    return {file.relative_to(root).as_posix(): file for file in files}


def _references(request: Request) -> Iterator[tuple[str, Home]]:
    """Each included manifest and model file on this disk, as it is named, and where that name starts."""
    study = request.study
    for name, analysis in study.manifest.analyses.items():
        home = study.home("analyses", name)
        yield from ((text, home) for text in _files_named(analysis.model_dump(exclude_unset=True), home))
    waiting = [request.manifest_file] if request.manifest_file else []
    while waiting:
        file = waiting.pop()
        for text in _files_named(read_document(file).values.get("include"), home := home_of(file)):
            yield text, home
            waiting.append(local_path(text, home.folder))


def _files_named(value: Any, home: Home) -> list[str]:
    return [text for text in _texts(value) if os.path.isfile(local_path(text, home.folder))]  # noqa: PTH113


def _texts(value: Any) -> Iterator[str]:
    """Every string in a nest of mappings and lists."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _texts(inner)


class _Dumper(yaml.SafeDumper):
    """Shows a file's text as it is."""

    def represent_scalar(self, tag: str, value: Any, style: str | None = None) -> yaml.ScalarNode:
        return super().represent_scalar(tag, value, "|" if "\n" in value else style)
