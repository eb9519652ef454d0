"""The product: agents in processes or containers of their own, talking through a broker."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import uvloop

from antbp.brokers.diagnosis import Diagnosis
from antbp.execution.job import Job
from antbp.execution.memory_needs import check_memory
from antbp.launchers.base import Launcher
from antbp.launchers.choice import make_launcher
from coordinator.errors import InputError, Interrupted
from coordinator.world.world import World
from node_agent.errors import BrokerError
from node_agent.transport.address import Address
from node_agent.transport.session import Session

_POLL = 0.05  # seconds between looks at what the controller cannot see


def run(job: Job, launcher: Launcher | None = None) -> None:
    launcher = launcher or make_launcher(job)

    async def coordinate(address: Address) -> None:
        await _Coordinator(job, launcher, address).run()

    # A thread of its own, because a notebook's main thread already has an event loop.
    with launcher.broker() as address, ThreadPoolExecutor(1) as thread:
        outcome = thread.submit(lambda: uvloop.run(coordinate(address)))
        try:
            outcome.result()
        finally:
            job.interrupted.set()
            launcher.stop()


class _Coordinator:
    def __init__(self, job: Job, launcher: Launcher, address: Address) -> None:
        self._job, self._launcher, self._address = job, launcher, address
        client = job.options.client or "aiomqtt"
        self._controller = job.controller(launcher.open_to_any_agent, launcher.update_advice)
        self._session = Session(address, self._controller, client)
        self._diagnosis = Diagnosis(address, job.run, client, job.recorder.warn)
        self._running: asyncio.Task[None]

    async def run(self) -> None:
        controller, session = self._controller, self._session
        await session.connect(self._launcher.broker_wait)
        self._running = asyncio.create_task(session.run())
        try:
            await asyncio.to_thread(self._launcher.start, self._address)
            await self._await_agents()
            self._job.begin(controller)
            session.step()
            await self._attend()
        except Exception as error:
            controller.end(error)
        if not self._running.done():
            session.step()
        await self._running
        self._job.finish(controller)

    async def _await_agents(self) -> None:
        """Wait for the agents, and let their number size the network if the scenario asks for that."""
        job, controller, session = self._job, self._controller, self._session
        needed = len(job.world.names.ids) if job.world else None
        come, since = 0, session.now()
        while True:
            if job.interrupted.is_set() or self._running.done() or controller.ending:
                raise Interrupted
            if session.idled and not controller.heard_itself:  # MQTT refuses at QoS 0 in silence
                raise BrokerError(
                    "the broker does not pass our messages on. Let this user read and write the topics antbp/#."
                )
            if controller.membership.capacity != come or not session.connected:
                come, since = controller.membership.capacity, session.now()
            self._launcher.check()
            quiet = session.now() - since
            expected = await asyncio.to_thread(self._launcher.expect, needed, come, quiet)
            job.recorder.progress.update("agents", min(come, expected or come), expected)
            if expected is not None and come >= expected:
                break
            if controller.heard_itself:
                await self._diagnosis.look_for_agents(come, quiet)
            await asyncio.sleep(_POLL)
        if job.world is None:
            job.world = _sized(job, expected)
            check_memory(job.world, job.options)
            await asyncio.to_thread(job.world.prepare)

    async def _attend(self) -> None:
        """See to what comes from elsewhere than the broker, until the run is over."""
        controller = self._controller
        while not self._running.done():
            self._launcher.check()
            if self._job.serve_requests(controller):
                self._session.step()
            if controller.stalls and self._session.connected and not controller.ending:
                await self._diagnosis.look_at_stall()
                controller.size_fault = self._diagnosis.size_fault
            await asyncio.wait([self._running], timeout=_POLL)


def _sized(job: Job, agents: int) -> World:
    """A node whose first event is a join needs an agent too."""
    scenario = job.scenario
    firsts: dict[int | str, str] = {}
    for event in sorted(scenario.events, key=lambda event: event.slot):
        if event.node is not None:
            firsts.setdefault(event.node, event.action)
    joiners = sum(action == "join" for action in firsts.values())
    if agents <= joiners:
        raise InputError(
            f"{agents} agents came, and the join events alone need {joiners}. Start more."
        )
    topology = scenario.topology.model_copy(update={"nodes": agents - joiners})
    return World(scenario.model_copy(update={"topology": topology}))
