"""Writes, from pyproject.toml, what the image must install."""

import re
import tomllib
from pathlib import Path

UNUSED = ("docker", "iotcore")  # the image starts no containers, and it has Mosquitto

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
wanted = [line for line in project["dependencies"] if re.split(r"[^\w-]", line)[0] not in UNUSED]
Path("requirements.txt").write_text("\n".join(wanted) + "\n")
