"""The embedded broker's search for its own listening socket."""

import subprocess
import sys

# In a new interpreter, whose descriptors are as low as the broker's.
SEARCH = """
import os, socket, psutil
from antbp.brokers.embedded import _turn_nagle_off

with open(os.devnull), socket.create_server(("127.0.0.1", 0)) as server:
    before = psutil.Process().num_fds()
    _turn_nagle_off(server.getsockname()[1])
    found = server.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
    print(bool(found), psutil.Process().num_fds() - before)
"""


def test_it_finds_the_socket_and_leaks_no_descriptor():
    done = subprocess.run([sys.executable, "-c", SEARCH], capture_output=True, text=True)
    assert done.stdout == "True 0\n", done.stderr
