"""Installed outside the checkout, with no Mosquitto on the path."""

import subprocess
import sys

import pytest

from antbp.system.code import CODE
from tests.support import ROOT, in_memory


@pytest.mark.long
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs(source, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "env"], check=True)
    pip, wanted = ["env/bin/pip", "--quiet"], f"git+file://{ROOT}"
    if source == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", ROOT], check=True)
        wanted = next(tmp_path.glob("antbp-*.whl"))
    subprocess.run([*pip, "install", wanted], check=True)
    output = subprocess.check_output(
        ["env/bin/antbp", "run", "small"], env={"PATH": "env/bin"}, text=True
    )
    assert in_memory().digest in output
    subprocess.run(["env/bin/antbp", "example", "aodv"], check=True)
    subprocess.run(["env/bin/antbp", "check", "aodv.toml"], env={"PATH": "env/bin"}, check=True)
    code = ["env/bin/python", "-c", "from antbp.system.code import CODE; print(CODE)"]
    assert subprocess.check_output(code, text=True).strip() == CODE
