"""The books of one run: what is to be judged, what the cache already has, and what has come in."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing

from derive.errors import InputError
from numeric.progress import tracked
from riskderive.verify import cache
from riskderive.verify.jobs import Answer, Batch
from riskderive.verify.results import Judgement, Paper
from riskderive.verify.targets import Claims, Lines


class Session:
    def __init__(
        self,
        loaded: Sequence[Claims | Lines],
        wanted: set[str],
        seed: int,
        on_finding: Callable[[Judgement], None] | None,
    ) -> None:
        self._loaded, self._is_whole, self._seed, self._on_finding = loaded, not wanted, seed, on_finding
        self._jobs = {
            each.name: {job.blank.id: job for job in each.jobs(seed) if not wanted or job.blank.id in wanted}
            for each in loaded
        }
        if loaded and (unknown := wanted.difference(*self._jobs.values())):
            fix = "`riskderive verify --all` lists the ids."
            raise InputError(f"no claim has the id '{min(unknown)}'", fix)
        self._found: dict[tuple[str, str], Judgement] = {}
        self._memories: dict[str, cache.Memory] = {}

    def _take(self, judgement: Judgement) -> None:
        self._found[judgement.paper, judgement.id] = judgement
        if self._on_finding and judgement.is_finding:
            self._on_finding(judgement)

    def recall(self) -> None:
        stamp = ""
        for each in self._loaded:
            if isinstance(each, Lines) and each.source:
                stamp = stamp or cache.version_stamp()
                memory = cache.Memory(each.source, each.argument, self._seed, stamp)
                self._memories[each.name] = memory
                for judgement in memory.recall([*self._jobs[each.name].values()]):
                    self._take(judgement)

    def batches(self) -> list[Batch]:
        """What is left to judge."""
        return [
            Batch(
                [job for job in jobs.values() if (name, job.blank.id) not in self._found],
                self._memories[name].known if name in self._memories else None,
            )
            for name, jobs in self._jobs.items()
        ]

    def gather(self, answers: Generator[Answer, None, None]) -> None:
        """What has been judged is kept even if the run is interrupted."""
        total = sum(map(len, self._jobs.values())) - len(self._found)
        try:
            with closing(answers):
                for answer in tracked(answers, "Judging claims", total):
                    paper, name = answer.judgement.paper, answer.judgement.id
                    if memory := self._memories.get(paper):
                        memory.note(answer, self._jobs[paper][name].blank)
                    self._take(answer.judgement)
        finally:
            for memory in self._memories.values():
                memory.save()
            if self._memories:
                cache.trim()

    def papers(self) -> tuple[Paper, ...]:
        return tuple(
            each.paper(
                [self._found[each.name, name] for name in self._jobs[each.name]], is_whole=self._is_whole
            )
            for each in self._loaded
        )
