"""A worker of the local cluster: `python -m antbp.sweeps.worker ADDRESS FOLDER`."""

import asyncio
import logging
import os
import shutil
import sys
import threading


def _follow_parent(folder: str) -> None:
    os.read(0, 1)  # returns when the sweep closes the pipe, or dies
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


async def _work(address: str, folder: str) -> None:
    import dask
    from distributed import Worker

    from antbp.sweeps.cluster import QUIET

    dask.config.set(QUIET)
    async with Worker(
        address,
        nthreads=1,
        host="127.0.0.1",
        dashboard=False,
        dashboard_address="127.0.0.1:0",
        local_directory=folder,
        memory_limit=0,
    ) as worker:
        await worker.finished()


if __name__ == "__main__":
    threading.Thread(target=_follow_parent, args=sys.argv[2:], daemon=True).start()
    logging.disable()
    asyncio.run(_work(*sys.argv[1:]))
    os._exit(0)
