"""What a paced source makes of its flow's drops.

Once a packet has been dropped, counting arrivals no longer says what is in flight. So a mark
travels back with the receipts: the sequence number after the latest packet that has been dropped or
has arrived. All before it count as gone.
"""


class Losses:
    def __init__(self) -> None:
        self.mark = 0  # the last one heard; 0 until a packet is dropped
        self.count = 0  # how far it was ahead of the receipt
        self._most = 0  # the greatest count, since a late packet is taken for lost until it comes
        self._credit = 1 << 62  # the ceiling less the receipt, so each arrival raises the ceiling

    def follow(self, mark: int, receipt: int, next_seq: int) -> None:
        """New losses cut the ceiling to twice what was in flight, and then by as many, or half."""
        in_flight = next_seq - receipt - self.count
        self.mark, self.count = mark, max(mark - receipt, 0)
        if self.count > self._most:
            ceiling = min(self._credit + receipt, 2 * in_flight)
            self._credit = max(ceiling - (self.count - self._most), ceiling // 2) - receipt
            self._most = self.count

    def ceiling(self, receipt: int, hops: int) -> int:
        """On the window. It stays at a packet for every second link or more, and a cut below that
        costs a slot's silence: a source that never stops can keep a full relay from its turn.
        """
        least = max(hops // 2, 1)
        if self._credit + receipt >= least:
            return self._credit + receipt
        self._credit = least - receipt
        return 0
