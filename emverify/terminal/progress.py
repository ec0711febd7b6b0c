"""Progress with the time left: a bar on a terminal, plain lines in a pipe or a log."""

import contextlib
import sys
import time

from emverify.study.words import counted, duration

LINE_INTERVAL = 10.0  # least seconds between two plain lines of one round
# Until this fraction of a round is done, the plan's estimate is blended with the pace.
_TRUSTED_FRACTION = 0.1


class Progress:
    """Shows nothing. `Lines` and `Bar` are the displays that do."""

    def say(self, line: str) -> None:
        """Show one line of news."""

    def start(self, label: str, jobs: int, seconds: float) -> None:
        """A round of solver jobs begins, and is planned to take `seconds`."""

    def update(self, jobs_done: int, fraction: float) -> None:
        """Show that `jobs_done` jobs, and this `fraction` of the round's estimated work, are done."""

    def stop(self) -> None:
        """The round is over, or was interrupted."""


def display() -> Progress:
    return Bar() if sys.stderr.isatty() else Lines()


def time_left(planned: float, elapsed: float, fraction: float) -> float:
    """The seconds that remain, estimated from the plan at first and then from the pace so far."""
    trust = min(fraction / _TRUSTED_FRACTION, 1)
    by_pace = elapsed * (1 - fraction) / fraction if fraction else 0
    return trust * by_pace + (1 - trust) * max(planned - elapsed, 0)


class Lines(Progress):
    def say(self, line: str) -> None:
        with contextlib.suppress(BrokenPipeError):  # a reader that has left is no reason to stop solving
            print(line, file=sys.stderr, flush=True)

    def start(self, label: str, jobs: int, seconds: float) -> None:
        self._label, self._jobs, self._planned = label, jobs, seconds
        self._started = self._shown_at = time.monotonic()
        self._shown = 0
        self._announce()

    def update(self, jobs_done: int, fraction: float) -> None:
        now = time.monotonic()
        if self._shown < jobs_done < self._jobs and now - self._shown_at >= LINE_INTERVAL:
            self._shown, self._shown_at = jobs_done, now
            self.say(f"{self._label}: {self._state(jobs_done, fraction)}")

    def _announce(self) -> None:
        self.say(f"{self._label}: {counted(self._jobs, 'solver job')}, about {duration(self._planned)}")

    def _state(self, jobs_done: int, fraction: float) -> str:
        left = time_left(self._planned, time.monotonic() - self._started, fraction)
        return f"{jobs_done:,} of {counted(self._jobs, 'job')}, about {duration(left)} left"


class Bar(Lines):
    def _announce(self) -> None:
        from rich import progress
        from rich.console import Console

        self._bar = progress.Progress(
            progress.TextColumn(self._label, markup=False),
            progress.BarColumn(bar_width=24),
            progress.TextColumn("{task.description}"),
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
        )
        self._task = self._bar.add_task(self._state(0, 0), total=1)
        self._bar.start()

    def update(self, jobs_done: int, fraction: float) -> None:
        self._shown = jobs_done
        self._bar.update(
            self._task, completed=fraction, description=self._state(jobs_done, fraction), refresh=True
        )

    def stop(self) -> None:
        self._bar.stop()
        took = duration(time.monotonic() - self._started)
        self.say(f"{self._label}: {self._shown:,} of {counted(self._jobs, 'solver job')} in {took}")
