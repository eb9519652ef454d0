"""The agents' schedule against a central greedy."""

from itertools import combinations

from hypothesis import given, settings
from hypothesis import strategies as st

from node_agent.mac.mailbox import Mailbox
from node_agent.mac.plane import Plane, WindowStats
from node_agent.mac.slots import run_slots
from node_agent.state.node import Node, Settings
from node_agent.wire import messages
from node_agent.wire.codec import as_message
from node_agent.wire.messages import BROADCAST, UTILITIES, Window
from node_agent.wire.ticks import DATA, tick_at


def greedy(utilities, near):
    def conflict(one, other):
        return any(a == b or (min(a, b), max(a, b)) in near for a in one for b in other)

    taken = []
    for link in sorted(utilities, key=lambda link: (-utilities[link], link)):
        if utilities[link] > 0 and not any(conflict(link, other) for other in taken):
            taken.append(link)
    return set(taken)


class GivenUtilities(Plane):
    state_kind, payload_kind = UTILITIES, messages.DATA

    def __init__(self, node, slots, sent, received):
        super().__init__(Node(node, Settings()))
        self.slots, self.sent, self.received = slots, sent, received

    def admit(self, arrivals, now):
        pass

    def state(self, tick, post, stats):
        utilities = self.slots[self.node.slot]
        self.own = {b: u for (a, b), u in utilities.items() if a == self.node.id and u}
        return self.own

    def links(self, states, tick, post):
        me, rates = self.node.id, self.node.rates
        inward = [(-states[j].utilities[me], j, me) for j in rates if me in states[j].utilities]
        return inward + [(-utility, me, j) for j, utility in self.own.items()]

    def age(self):
        pass

    def send(self, neighbour, rate, stats):
        self.sent[self.node.slot].add((self.node.id, neighbour))
        return 1, ((),)

    def receive(self, neighbour, payload, now, stats):
        self.received[now].add((neighbour, self.node.id))


@st.composite
def networks(draw):
    pairs = list(combinations(range(draw(st.integers(2, 9))), 2))
    links = draw(st.sets(st.sampled_from(pairs), min_size=1))
    linked = {end for link in links for end in link}
    near = draw(st.just(set()) | st.sets(st.sampled_from([p for p in pairs if linked >= set(p)])))
    directed = sorted(links | {(b, a) for a, b in links})
    slot = st.fixed_dictionaries({link: st.integers(0, 3) for link in directed})  # many ties
    return links, near, draw(st.lists(slot, min_size=1, max_size=3))


def peers(pairs, node):
    return tuple(sorted(a + b - node for a, b in pairs if node in (a, b)))


@settings(max_examples=400)
@given(networks(), st.randoms(use_true_random=True))
def test_agents_reach_the_greedy_schedule_in_any_order_of_delivery(network, random):
    links, near, slots = network
    sent, received = [set() for _ in slots], [set() for _ in slots]
    in_flight, mailboxes, running, awaited = [], {}, {}, {}

    def poster(node):
        def post(to, kind, tick, fields):
            for peer in peers(links | near, node) if to == BROADCAST else [to]:
                in_flight.extend(
                    [(peer, as_message((kind, 0, tick, node, *fields, 0)))]
                    * random.choice([1, 1, 2])
                )

        return post

    for node in {end for link in links for end in link}:
        neighbours = peers(links, node)
        window = Window(*[()] * len(Window._fields))._replace(
            rounds=len(slots),
            neighbours=neighbours,
            interferers=peers(near, node),
            rates=[[1] * len(neighbours)] * len(slots),
        )
        mailboxes[node] = Mailbox(tick_at(0, DATA), tick_at(len(slots) - 1, DATA))
        plane = GivenUtilities(node, slots, sent, received)
        plane.node.neighbours = neighbours
        running[node] = run_slots(
            plane, tick_at(0, DATA), window, mailboxes[node], poster(node), WindowStats()
        )
        awaited[node] = next(running[node])
    while in_flight:
        node, message = in_flight.pop(random.randrange(len(in_flight)))
        mailboxes[node].file(message)
        if node in running and awaited[node] in (None, message.sender):  # no other wakes it
            awaited[node] = next(running[node], "done")
            if awaited[node] == "done":
                del running[node]

    assert not running
    assert sent == received == [greedy(utilities, near) for utilities in slots]
