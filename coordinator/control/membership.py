"""Which hosts there are, which nodes each runs, and which have gone silent.

Silence is counted in beacons that have come back from the broker. So neither a broker that is
down nor a coordinator that is slow makes a host look dead.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

from node_agent.transport.endpoint import LONGEST_PAUSE
from node_agent.wire.messages import Status

WILL_GRACE = 10  # beats in which a host whose connection broke may make a new one
_RECENT = 5  # a will after more silence than this is only the broker's keep-alive running out


@dataclass(eq=False)
class Member:
    token: str
    place: str
    capacity: int
    incarnations: dict[int, int] = field(default_factory=dict)  # its nodes
    serial: int = 0  # of its latest assignment
    taken: int = 0  # the latest that it has confirmed
    unconfirmed: int = 0  # beats that it has answered without confirming `serial`
    progress: int = 0
    dropped: int = 0
    namespaces: tuple[tuple[int, str, int, int], ...] = ()  # of its live nodes
    silence: int = 0
    disconnected: bool = False
    leaving: bool = False
    gone: bool = False  # the run has gone on without it
    assigned: bool = False  # it has been given its part in the run


class Membership:
    def __init__(self, timeout: float) -> None:
        self.members: dict[str, Member] = {}
        self.incarnations: dict[int, int] = {}  # by node: how many hosts it has had
        self.hosts: dict[int, Member] = {}  # by node
        self._timeout = timeout
        self._grace = 0.0  # beats until the hosts' silence counts again

    def alive(self) -> Iterator[Member]:
        return (m for m in self.members.values() if not m.gone and not m.leaving)

    @property
    def capacity(self) -> int:
        return sum(member.capacity for member in self.alive() if not member.disconnected)

    def hear(self, status: Status) -> tuple[Member, bool]:
        """The member, and whether it has moved since its last status."""
        member = self.members.setdefault(
            status.token, Member(status.token, status.place, status.capacity)
        )
        moved = status.progress > member.progress
        member.progress = max(member.progress, status.progress)
        member.dropped = max(member.dropped, status.dropped)
        if status.serial >= member.taken:
            member.namespaces = status.namespaces
        member.taken = max(member.taken, status.serial)
        member.leaving |= status.leaving
        member.silence, member.disconnected = 0, False
        if member.gone and not member.leaving:
            member.gone = member.assigned = False
        return member, moved

    def hear_will(self, token: str) -> None:
        if (member := self.members.get(token)) and member.silence <= _RECENT:
            member.disconnected = True

    def beat(self) -> None:
        self._grace -= 1
        for member in self.members.values():
            if member.taken >= member.serial:
                member.unconfirmed = 0
            elif not member.silence:
                member.unconfirmed += 1
            member.silence += 1

    def reset_silence(self) -> None:
        """We were cut off ourselves, and the hosts may be in the middle of a pause."""
        self._grace = LONGEST_PAUSE + 2 if self.members else 0
        for member in self.alive():
            member.silence, member.disconnected = 0, False

    def take_departed(self) -> list[Member]:
        departed = [
            member
            for member in self.members.values()
            if not member.gone and (member.leaving or self._is_overdue(member))
        ]
        for member in departed:
            member.gone = True
        return departed

    def _is_overdue(self, member: Member) -> bool:
        limit = min(self._timeout, WILL_GRACE) if member.disconnected else self._timeout
        return member.silence > limit and self._grace <= 0

    def distribute(self, nodes: Iterable[int]) -> list[Member]:
        """Distribute the nodes among the hosts, in the order in which they came."""
        waiting = iter(nodes)
        assigned = []
        for member in self.alive():
            if not member.disconnected and (share := list(islice(waiting, member.capacity))):
                self.assign(member, share)
                assigned.append(member)
        return assigned

    def assign(self, member: Member, nodes: Iterable[int]) -> None:
        for node in nodes:
            if previous := self.hosts.get(node):
                del previous.incarnations[node]
            member.incarnations[node] = self.incarnations[node] = self.incarnations.get(node, 0) + 1
            self.hosts[node] = member
        member.serial += 1
        member.assigned = True
