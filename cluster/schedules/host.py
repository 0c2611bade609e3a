"""Schedules on this machine: cron and systemd. They use this Python and start in this folder."""

import logging
import re
import shlex
import sys
from pathlib import Path

from cluster.schedules.environment import on_this_machine
from cluster.schedules.request import Request
from tasks.problems import RefusedError


def crontab(request: Request) -> str:
    if request.timezone:
        raise RefusedError("cron keeps the machine's time. Leave out --timezone, or use --for systemd.")
    name = request.study.manifest.name
    environment = on_this_machine(uses_s3=request.uses_s3)
    variables = "".join(f"{key}={shlex.quote(value)} " for key, value in environment.items())
    log = f"macrofleet-{name}.log"
    line = f"cd {shlex.quote(str(Path.cwd()))} && {variables}{shlex.join(_command(request))} >> {log} 2>&1"
    escaped = line.replace("%", r"\%")  # to cron, a bare one ends the command
    return f"# macrofleet: {name}. Add with `crontab -e`.\n{request.cron} {escaped}\n"


def systemd(request: Request) -> str:
    name = request.study.manifest.name
    unit = request.name
    zone = f" {request.timezone}" if request.timezone else ""
    environment = on_this_machine(uses_s3=request.uses_s3)
    lines = [
        f"# ~/.config/systemd/user/{unit}.service",
        "[Unit]",
        f"Description=macrofleet: {name}",
        "",
        "[Service]",
        "Type=oneshot",
        f"WorkingDirectory={str(Path.cwd()).replace('%', '%%')}",
        *(f"Environment={_quoted(f'{key}={value}')}" for key, value in environment.items()),
        "# Credentials and the cluster's token go in this file, as NAME=VALUE lines.",
        "EnvironmentFile=-%h/.config/macrofleet/environment",
        f"ExecStart={' '.join(_quoted(word.replace('$', '$$')) for word in _command(request))}",
        "# SIGTERM goes to the driver alone, which stops Ray itself.",
        "KillMode=mixed",
        "",
        f"# ~/.config/systemd/user/{unit}.timer",
        f"# Start with: systemctl --user enable --now {unit}.timer && loginctl enable-linger",
        "[Unit]",
        f"Description=macrofleet: {name}, at {request.cron}",
        "",
        "[Timer]",
        *(f"OnCalendar={times}{zone}" for times in request.cron.on_calendar()),
        "Persistent=true",
        "",
        "[Install]",
        "WantedBy=timers.target",
    ]
    return "\n".join(lines) + "\n"


def _command(request: Request) -> list[str]:
    if request.image:
        raise RefusedError("--image is for Kubernetes. Leave it out, or use --for cronjob or --for raycronjob.")
    for name, path in request.files():
        if request.study.home("data", name).built_in and not (request.data_dir or "://" in path or Path(path).exists()):
            message = "%s has no live source, and runs will fail until it is here. Or name its folder with --data-dir, "
            logging.getLogger("macrofleet").warning(message + "with --live to fetch the other series.", path)
    return [sys.executable, "-m", "macrofleet", *request.arguments(str(request.manifest_file or request.manifest))]


def _quoted(word: str) -> str:
    """As a unit file wants it, which is not as a shell does."""
    escaped = word.replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%")
    return word if re.fullmatch(r"[\w@+=:,./-]+", word) else f'"{escaped}"'
