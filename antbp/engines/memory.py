"""The same agents and the same bytes as over MQTT, in one process and with no broker."""

import time
from collections.abc import Callable

from antbp.execution.job import Job, run_config_for
from coordinator.control.clock import Clock
from coordinator.control.controller import Controller, Observer, Policy
from coordinator.results.measurements import Measurements
from coordinator.world.world import World
from node_agent.runtime.host import Host
from node_agent.schemes.loading import SchemeCode
from node_agent.transport.awake import AwakeClock


def run(job: Job) -> None:
    assert job.world
    controller = job.controller()
    _exchange(job.run, controller, job.world, lambda: job.begin(controller), job.serve_requests)
    job.finish(controller)


def simulate(world: World, code: SchemeCode) -> Measurements:
    """A run that writes nothing."""
    controller, clock = Controller("memory", Policy(), Observer()), Clock(world, code.load())
    node_ids, config = sorted(world.names.ids), run_config_for(world, code)
    _exchange("memory", controller, world, lambda: controller.begin(clock, config, node_ids))
    if controller.failure:
        raise controller.failure
    return clock.measurements


def _exchange(
    run_id: str,
    controller: Controller,
    world: World,
    begin: Callable[[], None],
    serve_requests: Callable[[Controller], object] = lambda controller: None,
) -> None:
    host = Host(run_id, "memory", len(world.names.ids), place="this process", accept_code=True)
    host.connected()
    for topic, payload in host.poll(0):
        controller.deliver(topic, payload)
    begin()
    clock = AwakeClock()
    while not controller.finished:
        serve_requests(controller)
        now = clock.now()
        publications = controller.poll(now) + host.poll(0)  # the host cannot lose its coordinator
        for topic, payload in publications:
            host.deliver(topic, payload)
            if topic in controller.subscriptions:
                controller.deliver(topic, payload)
        if not publications:
            time.sleep(min(max(controller.due - now, 0), 0.05))
