"""The `antbp` command."""

import os
import sys

from antbp.system.imports import own_packages, search_working_directory_last


@own_packages()
def main() -> int:
    if sys.argv[1:2] == ["agent"]:  # before anything heavy is imported
        from node_agent.__main__ import main as agent

        return agent(sys.argv[2:])
    # Nothing here multiplies matrices, and idle BLAS threads would take cores from the agents.
    if sys.argv[1:2] != ["exec"]:  # whose program is to have the user's environment
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from antbp.cli.app import main as commands

    return commands()


if __name__ == "__main__":
    search_working_directory_last()
    sys.exit(main())
