"""The stages of a design, each of which the checkpoint keeps."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from tqdm import tqdm

from ...codes.polar_code import PolarCode, revised
from ...construction.minus_table import MinusTable
from ...decoding.modes import Modes
from ...simulation.batch import derive_seed
from ...simulation.links.channel import Channel
from ...simulation.links.draws import Store, draws_of, is_stored
from ...simulation.statistics import Point
from ...simulation.workers import Task, Workers
from ..checkpoint import Checkpoint
from ..judge import Judge, Receiver
from ..racing import PairedTrials
from .budget import RARE, Budget
from .orders import LinkRule, strengths_of
from .precoded_moves import PerturbedRule
from .rounds import CAUTIOUS_SIGMAS, Round, State
from .tree import CELL_BLER, LARGEST_LLR, Llrs, TreeSearch

T = TypeVar("T")
DESIGNED = "Designed"
MAX_ROUNDS = 2000
_PROBING, _DRAWING, _CHOOSING, _MEASURING = range(MAX_ROUNDS + 1, MAX_ROUNDS + 5)  # keys of seeds
_RUNGS = 7
_ORDERS_BY_STRENGTH = 2
_CONFIRMING_STEPS = 8


def _agreement(judge: Judge, k: int, n: int, ebno_db: float, frames: int, seed: int) -> Llrs:
    batches = judge.batches(k, n, ebno_db, frames, seed)
    found = np.concatenate([batch.agreement() for _, batch in batches])
    return found.clip(-LARGEST_LLR, LARGEST_LLR)


@dataclass
class Stages:
    link: Channel
    table: MinusTable
    budget: Budget
    seed: int
    fast: bool
    saved: Checkpoint
    workers: Workers
    bar: tqdm

    @functools.cached_property
    def _screen(self) -> Judge:
        budget, store = self.budget, None
        if budget.stored_blocks:
            step_db = 2 / budget.n**0.5
            store = Store(self.link, budget.n, self.seed, budget.stored_blocks, step_db, False)
        receiver = Receiver(Modes(fast=self.fast))
        return Judge(draws_of(self.link, store), receiver, True, budget.lost_share)

    def _track(self, judge: Judge, key: int, job_batches: int = 1) -> PairedTrials:
        size, keys = self.budget.list_size, (self.seed, key)
        in_order = is_stored(judge.link)
        return PairedTrials(judge, size, keys, job_batches=job_batches, in_order=in_order)

    def _shown(self, task: Task[T], decoded: Callable[[], int]) -> Task[T]:
        """The task, which moves the bar on after each of its steps."""
        results, before = None, decoded()
        while True:
            try:
                jobs = task.send(results)  # type: ignore[arg-type]
            except StopIteration as end:
                return end.value
            results = yield jobs
            self.bar.update(min(decoded() - before, 0.99 * self.bar.total - self.bar.n))
            before = decoded()

    def _finish(self, task: Task[T], track: PairedTrials) -> T:
        return self.workers.finish(self._shown(task, lambda: track.decoded))

    def _waterfall_db(self, code: PolarCode) -> float:
        """Where the code fails a little less often than the parts of its tree are to."""
        if "waterfall" not in self.saved.steps:
            self.saved.record("begun", True)
            track = self._track(Judge(draws_of(self.link)), _PROBING)
            task = track.operating_point(code, CELL_BLER / 2, 2.0, cap=512)
            self.saved.record("waterfall", self._finish(task, track))
        return self.saved.steps["waterfall"]

    def _draws(self, code: PolarCode, ebno_db: float, rungs: int) -> list[Llrs]:
        """At falling SNRs, as the better parts of the tree fail only far below the code."""
        step_db = (4 if self.link.is_binary_awgn else 3 * max(self.link.stretch, 2)) / code.n**0.5
        draw = functools.partial(_agreement, self._screen, code.k, code.n)
        levels = [ebno_db - step_db * rung * (1 + rung / 3) for rung in range(rungs)]
        frames, seed = self.budget.tree_frames, derive_seed(self.seed, _DRAWING)

        def task() -> Task[list[Llrs]]:
            return (yield [functools.partial(draw, level, frames, seed) for level in levels])

        return self.workers.finish(task())

    def _from_trees(self, guesses: list[PolarCode], ebno_db: float) -> tuple[list[PolarCode], int]:
        """The codes of Algorithm 2 near each guess, and the frames that it decoded."""
        budget, steps = self.budget, self.saved.steps
        names = [f"tree {number}" for number in range(len(guesses))] + ["fresh tree"]
        guesses = [*guesses, guesses[min(1, len(guesses) - 1)]]  # in the most promising order
        lost_share = min(budget.target_bler / 0.01, 1.0) ** min(budget.n / 480, 0.5)
        searches = {
            name: TreeSearch(guess, budget.list_size, self._screen.receiver, lost_share)
            for name, guess in zip(names, guesses, strict=True)
            if name not in steps
        }
        rungs = self._draws(guesses[0], ebno_db, _RUNGS) if searches else []

        def task(name: str) -> Task[list[PolarCode]]:
            search = searches[name]
            return self._shown(search.codes(rungs, name == names[-1]), lambda: search.decoded)

        for name, codes in self.workers.run((name, task(name)) for name in searches):
            self.saved.record(
                name, [searches[name].decoded, *(code.to_document() for code in codes)]
            )
        documents = (document for name in names for document in steps[name][1:])
        found = [PolarCode.from_document(x, "checkpoint") for x in documents]
        return found, sum(steps[name][0] for name in names)

    def search(self, first: PolarCode, interleaves: bool) -> State:
        """From the rule's or the table's code, which is `first`."""
        budget = self.budget
        ebno_db = self._waterfall_db(first)
        strengths = strengths_of(self._draws(first, ebno_db, 1)[0])
        size = first.k, first.n, budget.list_size, first.crc, budget.target_bler
        rule = LinkRule(*size, strengths=strengths)
        guesses = rule.guesses(interleaves, _ORDERS_BY_STRENGTH)
        guide = PerturbedRule(rule, min(esno for _, esno in guesses))

        def round_number(number: int) -> Round:
            track = self._track(self._screen, number, budget.job_batches)
            criterion = budget.search_bler, track, budget.race_errors
            return Round(self._screen, self.table, guide, *criterion)

        if "state" not in self.saved.steps:
            self.bar.set_description_str("Searching the tree")
            guessed = [revised(code, precoder=first.precoder) for code, _ in guesses]
            found, decoded = self._from_trees(guessed, ebno_db)
            self.bar.set_description_str("Racing")
            start = round_number(0)
            # The model often misjudges which rate matching suits a short code.
            others = [rule.design([way])[0] for way in rule.ways(interleaves)]
            likely = [
                first,
                *(revised(x, precoder=first.precoder) for x in others),
                *guessed,
                *found,
            ]
            state = self._finish(start.choose_start(likely, ebno_db), start.track)
            state.decoded += decoded
            self.saved.record("state", [0, state.to_document()])
        return self._improved(round_number, interleaves)

    def _improved(self, round_number: Callable[[int], Round], interleaves: bool) -> State:
        budget = self.budget
        number, document = self.saved.steps["state"]
        state = State.from_document(document, interleaves)
        while True:
            self.bar.set_description_str(f"Step {number}, at {state.ebno_db:.2f} dB", refresh=False)
            is_spent = state.decoded >= budget.frames or number == MAX_ROUNDS
            if is_spent or state.is_stalled or len(state.start.info_pos) == budget.n:
                self.saved.save()
                return state
            number += 1
            this = round_number(number)
            state = self._finish(this.improve(state), this.track)
            if number % budget.patience == 0:
                state = self._finish(this.measure_gain(state), this.track)
            self.saved.record("state", [number, state.to_document()])

    def confirm(
        self, state: State, references: dict[str, PolarCode]
    ) -> tuple[PolarCode, dict[str, Point]]:
        """Choose among the leaders at the target, then measure on noise that chose nothing."""
        self.bar.set_description_str("Confirming")
        target, fresh = self.budget.target_bler, draws_of(self.link)
        frames = math.ceil(self.budget.confirming_errors / target)
        screen = replace(self._screen, link=fresh, lost_share=1.0)
        choosing = self._track(screen, _CHOOSING, self.budget.job_batches)
        winner = state.leaders[0]
        ebno_db = self._finish(choosing.operating_point(winner, target, state.ebno_db), choosing)
        if self.budget.search_bler > 2 * target:
            finalists = list(dict.fromkeys([*state.leaders, state.start]))
            race = choosing.race(finalists, ebno_db, frames, 0.05, CAUTIOUS_SIGMAS)
            winner = finalists[self._finish(race, choosing).standing[0]]
        codes = {DESIGNED: winner, "Best start": state.start} | references
        distinct = list(dict.fromkeys(codes.values()))
        measuring = self._track(Judge(fresh, Receiver(Modes(adaptive=target < RARE))), _MEASURING)
        step = math.ceil(frames / _CONFIRMING_STEPS)
        counts = sum(
            self._finish(measuring.simulate(distinct, ebno_db, step), measuring).diagonal()
            for _ in range(_CONFIRMING_STEPS)
        )
        errors = dict(zip(distinct, np.asarray(counts).tolist(), strict=True))
        points = {
            label: Point(ebno_db, step * _CONFIRMING_STEPS, errors[code])
            for label, code in codes.items()
        }
        ours = (label for label in codes if not label.startswith("5G"))
        best = min(ours, key=lambda label: points[label].bler)
        return codes[best], points | {DESIGNED: points[best]}
