"""The slot loop, the same for counts, ants and packets."""

from node_agent.mac.mailbox import OUTCOMES, PAYLOADS, STATES, Mailbox, Post, Waiting
from node_agent.mac.plane import Plane, WindowStats
from node_agent.mac.radio import Radio
from node_agent.mac.scheduler import contend
from node_agent.wire.messages import BROADCAST, DONE, FAILED, NOBODY, Window
from node_agent.wire.ticks import DATA, phase_of, ticks_from, time_of


def run_slots(
    plane: Plane, first: int, window: Window, mailbox: Mailbox, post: Post, stats: WindowStats
) -> Waiting[None]:
    node, interferers, neighbours = plane.node, window.interferers, window.neighbours
    radio, rounds, backlogs = Radio(window), mailbox.rounds, stats.backlogs
    ticks, start, real = ticks_from(first, window.rounds), time_of(first), phase_of(first) == DATA
    me, stride, last, partner = node.id, ticks.step, ticks[-1], NOBODY
    for offset, rates, arrivals in radio.rounds():
        tick, now, node.rates = first + offset * stride, start + offset, rates
        if real:
            node.slot = now
        if arrivals:
            plane.admit(arrivals, now)
        if window.paused:
            backlogs.append(plane.held)
            continue

        # One broadcast opens this slot and tells the peers how the last one ended.
        state = plane.state(tick, post, stats)
        if neighbours:
            post(BROADCAST, plane.state_kind, tick, partner, state, *plane.piggybacked)
        mail = rounds[tick]
        states = mail[STATES]
        for neighbour in neighbours:
            while neighbour not in states:
                yield neighbour

        links = plane.links(states, tick, post)
        outcomes = mail[OUTCOMES] if tick == last else rounds[tick + stride][STATES]
        link = None
        if links:
            link = yield from contend(me, links, interferers, tick, mail, outcomes, post)
        if plane.ages:
            plane.age()

        if link is None:
            partner = NOBODY
        elif link[2] == me:
            partner = link[1]
            if mail[PAYLOADS][partner].kind == FAILED:
                plane.fail(partner, me)
            else:
                plane.receive(partner, mail[PAYLOADS][partner], now, stats)
        else:
            partner, moved = link[2], 0
            if radio.fails(offset, partner):
                plane.fail(me, partner)
                post(partner, FAILED, tick)
            else:
                moved, payload = plane.send(partner, rates[partner], stats)
                post(partner, plane.payload_kind, tick, *payload)
            stats.transmissions.append((offset, partner, moved))
        backlogs.append(plane.held)

        if tick == last:  # no state follows, so tell those who may be waiting
            waiting = {end for _, *ends in links for end in ends} - {me, partner, *outcomes}
            for peer in [BROADCAST] if interferers else sorted(waiting):
                post(peer, DONE, tick, partner)
        mailbox.close(tick)
