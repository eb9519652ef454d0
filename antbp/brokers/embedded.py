"""The embedded broker's process: `iotcore`, which wraps rumqttd."""

import logging
import os
import socket
import stat
import sys
import threading
import time
import tomllib
from contextlib import suppress

from iotcore import IotCoreBroker


def _turn_nagle_off(port: int) -> None:
    """rumqttd has no setting for it, but connections inherit it from the listening socket."""
    while True:
        for descriptor in range(3, 64):
            with suppress(OSError):
                if not stat.S_ISSOCK(os.fstat(descriptor).st_mode):
                    continue  # fromfd would leak its copy of any other, until none are left
                with socket.fromfd(descriptor, socket.AF_INET, socket.SOCK_STREAM) as found:
                    if found.getsockname()[1:2] == (port,):
                        found.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                        return
        time.sleep(0.002)


def main(config: str) -> None:
    logging.disable()  # it reports every packet as an error
    with open(config, "rb") as file:
        port = int(tomllib.load(file)["v5"]["1"]["listen"].rpartition(":")[2])
    threading.Thread(target=_turn_nagle_off, args=[port], daemon=True).start()
    IotCoreBroker(config_path=config).run_forever()


if __name__ == "__main__":
    main(sys.argv[1])
