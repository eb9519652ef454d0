"""Route discovery on demand, in the manner of AODV. A slot serves as the sequence number."""

import antbp


class Aodv(antbp.Scheme):
    defaults = {"retry": 30, "patience": 200}  # slots before asking again, and before giving up
    needs_distances = False

    def __init__(self, node):
        super().__init__(node)
        self.routes = {}  # by destination: the next hop
        self.freshest = {}  # by destination: the sequence number and -hops of the best news
        self.asked = {}  # by (origin, target): the slot of the last request
        self.outbox = []

    def next_hop(self, packet):
        me, target, now = self.node.id, packet.destination, self.node.slot
        if target in self.routes:
            return self.routes[target]
        if (me, target) not in self.asked or now >= self.asked[me, target] + self.params.retry:
            self.asked[me, target] = now
            self.outbox.append(("request", me, now, 0, target, None))
        return antbp.DROP if now - packet.injected > self.params.patience else None

    def announce(self):
        messages, self.outbox = list(dict.fromkeys(self.outbox)), []  # each only once
        return messages or None

    def hear(self, neighbour, messages):
        me = self.node.id
        for kind, origin, number, hops, target, addressee in messages:
            if kind == "error":
                self.forget([origin] if self.routes.get(origin) == neighbour else [])
            elif origin != me and addressee in (None, me):
                if (number, -hops) > self.freshest.get(origin, (-1, 0)):
                    self.freshest[origin], self.routes[origin] = (number, -hops), neighbour
                if kind == "reply" and target in self.routes:  # back the way the request came
                    self.outbox.append(
                        (kind, origin, number, hops + 1, target, self.routes[target])
                    )
                elif kind == "request" and number > self.asked.get((origin, target), -1):
                    self.asked[origin, target] = number
                    onward = (kind, origin, number, hops + 1, target, None)
                    reply = ("reply", me, self.node.slot, 0, origin, neighbour)
                    self.outbox.append(reply if target == me else onward)

    def received(self, neighbour, packet):
        if packet.destination != self.node.id and packet.destination not in self.routes:
            self.outbox.append(("error", packet.destination, 0, 0, None, None))

    def links_changed(self, broken, new):
        self.forget([target for target, hop in self.routes.items() if hop in broken])

    def forget(self, targets):
        for target in targets:
            del self.routes[target]
            self.outbox.append(("error", target, 0, 0, None, None))
