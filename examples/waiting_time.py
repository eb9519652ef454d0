"""Backpressure on waiting times: a queue gains weight while it waits, so no last packet is left."""

import antbp


class WaitingTime(antbp.BackpressureRules):
    defaults = {"urgency": 1.0}  # the packets that a slot of waiting is worth
    share = True

    def backlog(self, queue):
        return queue.count + self.params.urgency * queue.head_wait
