"""Under any sequence of commands, only releases and their withdrawals change what is published.

The test keeps its own list of the releases and of what each held, and works the published values out from that alone.
"""

import random
from collections import Counter

import pytest

from tests.helpers import write
from tests.publishing import GUIDE_C, add_model

pytestmark = pytest.mark.slow

PUBLISHED_KEYS = ("c_ihrf", "sigma", "normal_height", "release", "digest")
LISTINGS = ("station list", "result list --all", "release list", "policy show", "status", "model list --all")


class Maintainer:
    """Gives random commands, of which some are refused, and remembers the releases."""

    def __init__(self, ihrf, seed):
        self.ihrf, self.random = ihrf, random.Random(seed)
        self.releases_in_force = {}
        self.done = Counter()

    def attempt(self, line, *more):
        """Run a command, and return whether it was carried out. A refused one must leave no trace."""
        before = self.ihrf.digest()
        succeeded = self.ihrf(line, *more, status=(0, 1)).returncode == 0
        assert succeeded or self.ihrf.digest() == before, line
        self.done[" ".join(word for word in line.split()[:2] if word.isalpha() and word.islower())] += succeeded
        return succeeded

    def pick(self, *choices):
        return self.random.choice(choices)

    def import_something(self):
        code, number = self.pick(*GUIDE_C), self.random.randrange(1000)
        table = f"station,latitude,longitude,h\n{code},-32,-56,{100 + number / 1000}\n"
        kind = self.pick("position", "gravity", "correction", "model")
        if kind == "position":
            self.attempt(
                f"station import --frame IGS14 --epoch 2021.04 --solution S{number % 3}", write("s.csv", table)
            )
        elif kind == "gravity":
            self.attempt(f"gravity add {code} --gravity {979450 + number / 100} --kind relative")
        elif kind == "correction":
            self.attempt(f"station correct {code} --up {number / 10_000}")
        else:
            add_model(self.ihrf, self.pick("A", "B"), raised=number / 1000)

    def compute(self):
        self.attempt(self.pick("compute", "recompute", "compute --model B", "compute --model A --method rigorous"))

    def change_policy(self):
        settings = f"policy set {self.pick('--method guide06', '--method rigorous', '--epoch 2020', '--clear epoch')}"
        assignment = f"policy assign {self.pick('A', 'B')} {self.pick('', '--country UY', '--station BRAS')}"
        self.attempt(self.pick(settings, assignment))

    def withdraw_a_run(self):
        in_use = [run["run"] for run in self.ihrf.json("run list") if not run["withdrawn"]]
        if in_use:
            assert self.attempt(f"run withdraw {self.pick(*in_use)} --note No")

    def withdraw_an_input(self):
        self.attempt(f"{self.pick('model withdraw B', 'model withdraw A@2', 'solution withdraw S1')} --note No")

    def release(self):
        if self.random.random() < 0.7:
            self.attempt("compute")
        name = f"R{self.done['release create']}"
        options = self.pick("", "", "--role gnss", "--country UY", "--station UYTA", "--model B --role gnss")
        is_refusal_foretold = self.ihrf(f"release check {options}", status=(0, 1)).returncode == 1
        assert self.attempt(f"release create {name} {options}") != is_refusal_foretold
        if not is_refusal_foretold:
            held = self.ihrf.by_station(f"release show {name}")
            self.releases_in_force[name] = {code: [row[key] for key in PUBLISHED_KEYS] for code, row in held.items()}

    def withdraw_a_release(self):
        if self.releases_in_force:
            name = self.pick(*self.releases_in_force)
            assert self.attempt(f"release withdraw {name} --note No")
            del self.releases_in_force[name]

    def actions(self):
        """Return each kind of action several times, in a random order."""
        counts = {
            self.import_something: 12,
            self.compute: 8,
            self.change_policy: 10,
            self.withdraw_a_run: 6,
            self.withdraw_an_input: 3,
            self.release: 15,
            self.withdraw_a_release: 6,
        }
        actions = [action for action, count in counts.items() for _ in range(count)]
        self.random.shuffle(actions)
        return actions

    def expected(self):
        values = {code: [None] * len(PUBLISHED_KEYS) for code in GUIDE_C}
        for held in self.releases_in_force.values():
            values |= held
        return values


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_published_values_change_only_with_releases_and_the_past_stays_as_it_was_shown(loaded, seed):
    maintainer = Maintainer(loaded, seed)
    columns = ", ".join(f"published_{key}" for key in PUBLISHED_KEYS)
    shown_then = []
    for step, action in enumerate(maintainer.actions()):
        action()
        stations = loaded.by_station("station list")
        listed = {code: [station[f"published_{key}"] for key in PUBLISHED_KEYS] for code, station in stations.items()}
        in_view = {code: values for code, *values in loaded.sql(f"SELECT station, {columns} FROM stations")}
        assert listed == in_view == maintainer.expected(), step
        listing = LISTINGS[step % len(LISTINGS)]
        now = loaded.json("db log")[-1]["recorded_at"]
        shown_then += [(now, "station list", list(stations.values())), (now, listing, loaded.json(listing))]

    for then, listing, records in shown_then:
        assert loaded.json(f"{listing} --as-of {then}") == records, listing
    assert loaded.json("verify") == []
    for command in ("release create", "release withdraw", "run withdraw", "policy assign", "compute"):
        assert maintainer.done[command] > 0, f"The sequence never tried {command}."
