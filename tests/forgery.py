"""Edits the logs of the run in `run/`, and asks the audit what it makes of them."""

import zlib
from pathlib import Path

import msgpack

from antbp.audit.auditor import audit
from antbp.logs.frames import LogFile
from antbp.logs.reader import RunLogs
from antbp.store.folder import StoredRun


def rewrite(change, nodes=range(4)):
    """`change(node, to, message)` returns the records that stand in for one."""
    for node in nodes:
        path = Path(f"run/logs/node-{node}.log")
        frames = []
        for frame in LogFile(path).new_frames():
            records = [new for record in frame.records() for new in change(node, *record)]
            items = [item for record in records for item in record if item is not None]
            body = zlib.compress(b"".join(map(msgpack.packb, items)))
            frames.append(msgpack.packb((1, frame.first, frame.last, body)))
        path.write_bytes(b"".join(frames))


def violations():
    return [str(found) for found in audit(RunLogs(StoredRun("run"), print), print).violations]
