"""Gives each sample its index, and each break in the stream a gap of the right length."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ppgscope.core.markers import Marker
from ppgscope.core.stream import Block, Notice, StreamInfo, StreamItem
from ppgscope.timing.anchoring import Anchoring
from ppgscope.timing.arrivals import SLACK_S, STALL_S

# After this long between reads, the computer itself may have been asleep.
ASLEEP_S = 5.0
CATCH_UP_S = 0.3
WORTH_WAITING_S = 0.05
RUSHED_S = 0.1
SLACK_SHARE = 0.01
GAP_BLOCK_ROWS = 10_000

STALLED = "The board paused"
ASLEEP = "The computer was asleep"
RESET = "The board restarted"
UNPLUGGED = "The connection was lost"


@dataclass
class _Break:
    """A break whose length is still being judged. Lengths are in samples."""

    cause: str
    since: float
    at_least: int
    counter_step: int | None
    decide_at: float
    slept: bool
    """Whether nobody was reading, so that the first rows may have waited in a buffer."""
    first_loss: float = math.inf
    by_clock: float = math.inf
    last_gain: float = math.inf
    """What `by_clock` was when it last fell by enough to be worth waiting for more."""


class Timeline:
    """Collects the rows and markers of one stream, and hands them out as stream items."""

    def __init__(self, info: StreamInfo, counter_turn: int = 1 << 62, chunk_s: float = 0.0) -> None:
        self.info, self.chunk_s, self._counter_turn = info, chunk_s, counter_turn
        self.fs = info.fs
        """The best figure so far, by which gaps are measured."""
        self.anchoring = Anchoring(info.fs)
        self.last_time: float | None = None
        """When the newest row arrived."""
        self._items: list[StreamItem] = [info]
        self._stop = 0
        self._rows: list[Sequence[float]] = []
        self._arrivals: dict[float, int] = {}
        """How many of the rows had come by the time of each read."""
        self._markers: list[Marker] = []
        self._idle_until = -math.inf
        self._cause: str | None = None
        self._closed_until = -math.inf
        self._break: _Break | None = None

    def interrupt(self, cause: str, opened: float = -math.inf) -> None:
        """Announce a break before the next row; the port was closed until `opened`."""
        self._cause = self._cause or cause
        self._closed_until = max(self._closed_until, opened)

    def append(
        self,
        row: Sequence[float],
        time: float,
        missed: int = 0,
        counter_step: int | None = None,
        markers: Sequence[Marker] = (),
    ) -> None:
        """Add a row, and any markers that belong to it.

        `missed` rows are known to be lost before it. `counter_step` is how many the board's
        counter says are lost, give or take whole turns of that counter.
        """
        since = self.last_time
        if since is not None and (self._cause or self._was_silent(since, time)):
            self._release()
            closed = round(max(self._closed_until - since, 0) * self.fs)
            at_least = max(missed, closed, 1 if self._cause else 0)
            slept = not self._cause and time - self._idle_until > ASLEEP_S
            self._break = _Break(self._cause or STALLED, since, at_least, counter_step, time, slept)
            self._break.first_loss = 0 if missed else math.inf
        elif since is not None and missed:
            if self._break:
                self._break.first_loss = min(self._break.first_loss, len(self._rows))
            self._rows += [[math.nan] * len(row)] * missed
        self._cause, self.last_time = None, time
        self._markers += [marker._replace(sample=len(self._rows)) for marker in markers]
        self._rows.append(row)
        self._arrivals[time] = len(self._rows)
        if pending := self._break:
            # Samples that were only delayed arrive in a rush, and shrink the estimate.
            estimate = (time - pending.since) * self.fs - len(self._rows)
            pending.by_clock = min(pending.by_clock, estimate)
            if estimate <= 0:
                pending.decide_at = time
            elif estimate < pending.last_gain - WORTH_WAITING_S * self.fs:
                pending.last_gain, pending.decide_at = estimate, time + CATCH_UP_S

    def notify(self, notice: Notice) -> None:
        self._items.append(notice)

    def settle(self, now: float) -> None:
        """Note that the port was read at this time, and had nothing more."""
        self._idle_until = now
        if not self._break or now >= self._break.decide_at:
            self._release()

    def drain(self, now: float) -> list[StreamItem]:
        """Return what is settled. With `now` infinite, that is everything."""
        self.settle(now)
        if math.isinf(now):
            self.anchoring.interrupt()
        items, self._items = self._items, []
        # A recording must know the time of its first sample when that comes.
        first = next((n for n, item in enumerate(items) if isinstance(item, Block)), len(items))
        return [*items[:first], *self.anchoring.take(), *items[first:]]

    def _was_silent(self, since: float, time: float) -> bool:
        # Time during which nobody was reading is no sign that the board was silent.
        return min(self._idle_until, time) - since > STALL_S or time - since > ASLEEP_S

    def _release(self) -> None:
        pending, self._break = self._break, None
        backlog = 0
        if pending and (length := self._gap_length(pending)):
            backlog = self._backlog(pending)
            self._add_rows(0, backlog)
            self.anchoring.interrupt()
            self._add_gap(length, ASLEEP if pending.slept else pending.cause)
        for time, count in self._arrivals.items():
            if count > backlog:
                self.anchoring.add(self._stop + count - backlog - 1, time)
        self._add_rows(backlog, len(self._rows))
        self._rows, self._markers, self._arrivals = [], [], {}

    def _backlog(self, pending: _Break) -> int:
        """How many rows were buffered as the computer fell asleep, and so precede the gap."""
        rushed, until = 0, min(self._arrivals)
        for time, count in self._arrivals.items():
            if (
                not pending.slept
                or count - rushed < (time - until + RUSHED_S + self.chunk_s) * self.fs
            ):
                break
            rushed, until = count, time
        return int(min(rushed, pending.first_loss))

    def _add_rows(self, start: int, stop: int) -> None:
        self._items += [
            marker._replace(sample=self._stop + marker.sample - start)
            for marker in self._markers
            if start <= marker.sample < stop
        ]
        if stop > start:
            self._items.append(Block(self._stop, np.array(self._rows[start:stop], np.float64)))
            self._stop += stop - start

    def _gap_length(self, pending: _Break) -> int:
        by_clock = max(round(pending.by_clock), pending.at_least)
        slack = max(SLACK_S, self.chunk_s / 2) * self.fs + SLACK_SHARE * by_clock
        if pending.counter_step is not None:
            turns = max(round((by_clock - pending.counter_step) / self._counter_turn), 0)
            by_counter = pending.counter_step + turns * self._counter_turn
            if abs(by_counter - by_clock) <= slack:
                return by_counter
        return pending.at_least if pending.cause == STALLED and by_clock <= slack else by_clock

    def _add_gap(self, length: int, cause: str) -> None:
        text = f"{cause}: {length / self.fs:.2f} s are missing."
        self._items += [Marker(self._stop, text, "link"), Notice(text)]
        # The blocks share their memory, so that a night's gap costs no more than a short one.
        missing = np.full((min(length, GAP_BLOCK_ROWS), len(self.info.channels)), np.nan)
        for offset in range(0, length, GAP_BLOCK_ROWS):
            self._items.append(Block(self._stop + offset, missing[: length - offset]))
        self._stop += length
