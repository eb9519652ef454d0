"""An in-memory broker with a host for each node, virtual seconds, and seeded faults."""

import heapq
import random
from dataclasses import dataclass, field
from itertools import count

from antbp.audit.auditor import audit
from antbp.execution.options import Options
from antbp.logs.reader import RunLogs
from antbp.running import execute
from antbp.store.folder import StoredRun
from antbp.system.progress import Progress
from coordinator.scenario.loading import load_scenario
from node_agent.runtime.host import Host
from node_agent.transport.endpoint import Endpoint

KINDS = ["loss", "repeats", "delay", "partition", "outage", "freeze", "crash", "stop", "newcomer"]


@dataclass(eq=False)
class Peer:
    endpoint: Endpoint
    dead: bool = False
    cut_until: float = -1  # it is disconnected
    frozen_until: float = -1
    wake_at: float = float("inf")


@dataclass
class Weather:
    """What is happening to the next few messages."""

    left: int = 0
    kind: str = ""
    strength: float = 0


@dataclass
class Network:
    """An engine. With no `faults`, it only delivers in a random order."""

    seed: int
    faults: int = 0
    horizon: int = 1000  # faults strike within this many publications
    struck: list = field(default_factory=list)

    def __call__(self, job):
        self.job, self.chance = job, random.Random(self.seed)
        self.now, self.agenda, self.serial = 0.0, [], count()
        self.weather, self.published = Weather(), 0
        self.schedule = []
        for _ in range(self.faults):  # often close together, so that one strikes during a recovery
            near = self.schedule and self.chance.random() < 0.4
            self.schedule.append(
                self.schedule[-1] + self.chance.randrange(60)
                if near
                else self.chance.randrange(self.horizon)
            )
        self.schedule.sort()
        controller = job.controller(open_to_any_agent=True)
        self.peers = [Peer(controller)]
        self.connect(self.peers[0])
        node_ids = len(job.world.names.ids)
        for _ in range(node_ids):
            self.add_host()
        self.spared = self.chance.choice(self.peers[1:])
        while not controller.finished:
            self.now, _, action, arguments = heapq.heappop(self.agenda)
            assert self.now < 5000, "the run hangs"
            action(*arguments)
            if controller.clock is None and controller.membership.capacity >= node_ids:
                job.begin(controller)
                self.step(self.peers[0])
        job.finish(controller)

    def at(self, time, action, *arguments):
        heapq.heappush(self.agenda, (time, next(self.serial), action, arguments))

    def add_host(self):
        self.peers.append(Peer(Host(self.job.run, f"host{len(self.peers)}", accept_code=True)))
        self.at(self.now, self.connect, self.peers[-1])

    def connect(self, peer):
        if not peer.dead and self.now >= peer.cut_until:
            peer.endpoint.connected()
            self.step(peer)

    def wake(self, peer, time):
        if time == peer.wake_at:
            peer.wake_at = float("inf")
            self.step(peer)

    def step(self, peer):
        if peer.dead:
            return
        if self.now >= peer.frozen_until:
            for topic, payload in peer.endpoint.poll(self.now):
                if self.now >= peer.cut_until and (not peer.dead or peer.endpoint.finished):
                    self.publish(topic, payload)
        peer.dead |= peer.endpoint.finished
        if (due := max(peer.endpoint.due, peer.frozen_until, self.now)) < peer.wake_at:
            peer.wake_at = due
            self.at(due, self.wake, peer, due)

    def publish(self, topic, payload):
        self.published += 1
        while self.schedule and self.schedule[0] <= self.published:
            del self.schedule[0]
            self.at(self.now, self.strike, self.chance.choice(KINDS))
        self.weather.left -= 1
        for peer in self.peers:
            if topic in peer.endpoint.subscriptions and self.now >= peer.cut_until:
                for delay in self.delays():
                    self.at(self.now + delay, self.arrive, peer, topic, payload)

    def delays(self):
        usual = self.chance.expovariate(2000)
        if self.weather.left < 0 or self.chance.random() > self.weather.strength:
            return [usual]
        late = self.chance.uniform(0, 8)
        return {"loss": [], "repeats": [usual, usual * 2, late], "delay": [late]}[self.weather.kind]

    def arrive(self, peer, topic, payload):
        if self.now < peer.frozen_until:
            self.at(peer.frozen_until, self.arrive, peer, topic, payload)
        elif not peer.dead and self.now >= peer.cut_until:
            peer.endpoint.deliver(topic, payload)
            self.step(peer)

    def strike(self, kind):
        chance, begun = self.chance, self.peers[0].endpoint.clock is not None
        victim = chance.choice(
            [peer for peer in self.peers[1:] if peer is not self.spared] or [None]
        )
        if kind in ("loss", "repeats", "delay"):
            self.weather = Weather(chance.choice([1, 5, 30]), kind, chance.choice([0.2, 1]))
        elif kind == "outage":
            if self.now < self.peers[0].cut_until + 10 and self.peers[0].cut_until > 0:
                return  # two in a row would be one of more than a minute
            seconds = chance.choice([0.5, 10, 60])
            for peer in self.peers:
                self.cut(peer, seconds)
        elif kind == "newcomer" and begun:
            self.add_host()
        elif victim is None or victim.dead or not begun:
            return
        elif kind == "partition":
            seconds = chance.choice([0.2, 4, 40])
            kind += " for too long" * (seconds == 40)
            self.publish(*victim.endpoint.will)
            self.cut(victim, seconds)
        elif kind == "freeze":
            victim.frozen_until = self.now + (seconds := chance.choice([2, 7, 40]))
            kind += " for too long" * (seconds == 40)
        elif kind == "stop":
            victim.endpoint.leave()
            self.step(victim)
        elif kind == "crash":
            victim.dead = True
            self.publish(*victim.endpoint.will)
        self.struck.append(kind)

    def cut(self, peer, seconds):
        peer.cut_until = max(peer.cut_until, self.now + seconds)
        self.at(peer.cut_until, self.connect, peer)


class Silent(Progress):
    def warn(self, text):
        pass


def run_on(network, scenario, **options):
    return execute(load_scenario(scenario), Options(**options), None, Silent(), network)


def assert_sound(result):
    """Packets are conserved, and the whole audit passes."""
    packets = result.summary["packets"]
    assert packets["injected"] == packets["delivered"] + packets["queued"] + packets["lost"]
    assert result.summary.get("drops_listed", 0) == packets["lost"]
    verdict = audit(RunLogs(StoredRun(result.folder), print), print)
    assert [str(violation) for violation in verdict.violations] == []
    assert verdict.whole
    assert verdict.checked["slots"] == result.summary["slots"]
