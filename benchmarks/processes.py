"""Whole processes, timed by the wall clock and with their peak memory. It needs Linux or macOS."""

from __future__ import annotations

import os
import socket
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

PROGRAM = Path(sys.executable).with_name("blockwright")

_PATIENCE = 120  # seconds, for FORTE


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:7.2f} s {self.megabytes:6.0f} MB"


def measured(*command: object, watch: Callable[[], str] | None = None, **environment: str) -> Cost:
    """A program that never ends by itself is ended when `watch` returns its result."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        began = time.monotonic()
        child = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            env=os.environ | environment,
        )
        try:
            result = watch() if watch else ""
        finally:
            if watch:
                child.kill()
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.monotonic() - began
        output.seek(0)
        if status and not watch:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{output.read()[-2000:]}")
        return Cost(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), result or output.read())


def forte(program: Path, boot: Path, resource: str, pin: str, value: str) -> Cost:
    """FORTE, listening on the loopback address only, until it answers that the pin has the value."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = free.getsockname()
    request = f'<Request ID="1" Action="READ"><Connection Source="{pin}" Destination="*"/></Request>'
    message = b"".join(struct.pack(">BH", 0x50, len(text)) + text.encode() for text in (resource, request))

    def watch() -> str:
        line, end = None, time.monotonic() + _PATIENCE
        while time.monotonic() < end:
            time.sleep(0.02)
            try:
                line = line or socket.create_connection(address, 5)
            except ConnectionRefusedError:
                continue
            line.sendall(message)
            if f'Destination="{value}"' in line.recv(4096).decode(errors="replace"):
                line.close()
                return f"{pin} = {value}"
        sys.exit(f"FORTE did not reach {pin} = {value} within {_PATIENCE} s.")

    return measured(program, "-c", f"{address[0]}:{address[1]}", "-f", boot, watch=watch)
