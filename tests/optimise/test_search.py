"""The space, the search and the front, on made-up measures whose best designs are known."""

import math
from dataclasses import replace

import numpy as np
import pytest
import yaml
from support import own_card, widths

from sramlife.config.loading import load_config, merge
from sramlife.config.settings import Settings
from sramlife.errors import UserError
from sramlife.optimise.measures import ALWAYS_SHOWN, Judge
from sramlife.optimise.space import Process, Space, load_processes
from sramlife.optimise.study import study_designs
from sramlife.optimise.trials import Trial
from sramlife.planning.builder import build_plan
from sramlife.report.answers import optimise as answers
from sramlife.report.sections.optimise import section
from sramlife.results import plain
from sramlife.spice.loading import load_technology
from sramlife.vmin.corners import Corners
from sramlife.wearout.process import constants_for

FINS = {"cell.fins": [1, 2, 3]}
ASSISTS = {
    "assist.read_supply": {"from": 0, "to": "20%"},
    "assist.write_bitline": {"from": 0, "to": "-200m"},
}


def space_of(data, technology=None):
    settings = Settings.model_validate(data)
    technology = technology or load_technology(settings.technology, settings.cell)
    own = Process(technology, Corners.load(settings, technology))
    return Space(settings, load_processes(settings, own))


class Formula:
    """A judge whose Vmin is the worst of a read, a write and a victim. `error` is the screen's."""

    def __init__(self, space, error=lambda changes: 0.0):
        self.space, self.error, self.screened = space, error, []

    def vmin(self, design):
        values = self.space.base | self.space.changes(design)
        pu, pg, pd = (values[f"cell.fins.{role}"] for role in ("pu", "pg", "pd"))
        boost = float(str(values["assist.read_supply"]).rstrip("%")) / 100
        under = -values["assist.write_bitline"]
        read = 0.3 + 0.22 * math.sqrt(pg) / pd - 0.5 * boost
        write = 0.35 + 0.35 * math.sqrt(pu) / pg - 1.5 * under + 0.2 * boost
        victim = 0.2 + 0.12 / math.sqrt(pu) + 1.1 * under
        return max(read, write, victim) if write < 0.9 else math.inf

    def _trial(self, design, vmin, confirmed):
        area = 1.0 if design is None else float(self.space.areas[design])
        values = dict.fromkeys(ALWAYS_SHOWN, 0.999) | {"vmin": vmin, "area": area}
        return Trial(design, values | {"leakage": 1e-10 * area}, {"cause": "read_snm"}, confirmed)

    def screen(self, design):
        self.screened.append(design)
        return self._trial(design, self.vmin(design) + self.error(design), False)

    def confirm(self, design):
        return self._trial(design, self.vmin(design), True)


@pytest.mark.parametrize("seed", [1, *(pytest.param(n, marks=pytest.mark.slow) for n in (2, 3, 4))])
def test_a_tenth_of_the_evaluations_finds_the_best_vmin(cell, seed):
    judge = Formula(space_of({"seed": seed, "optimise": {"vary": FINS | ASSISTS}}, cell.technology))
    study = study_designs(judge)
    assert len(set(judge.screened)) == len(judge.screened) == 67
    assert study.front[0].values["vmin"] < min(map(judge.vmin, range(675))) + 0.005


def test_a_small_space_is_enumerated_and_its_front_is_exact(cell):
    judge = Formula(space_of({"optimise": {"vary": FINS}}, cell.technology))
    study, space = study_designs(judge), judge.space
    points = {(judge.vmin(d), space.areas[d]) for d in range(27) if judge.vmin(d) <= 0.8}
    best = [p for p in points if not any(o != p and o[0] <= p[0] and o[1] <= p[1] for o in points)]
    assert sorted(judge.screened) == list(range(27))
    assert [(t.values["vmin"], t.values["area"]) for t in study.front] == sorted(best)
    assert len(best) > 2


def test_a_design_that_the_screen_flatters_is_not_recommended(cell):
    space = space_of({"optimise": {"vary": FINS, "minimise": "vmin"}}, cell.technology)
    honest = study_designs(Formula(space))
    flattered = study_designs(Formula(space, lambda design: -0.4 * (design == 0)))
    assert flattered.front == honest.front
    assert not honest.warnings()
    assert "Sampling moved" in flattered.warnings()[0]


def test_a_tie_goes_to_the_design_that_changes_least(cell):
    vary = {"cell.fins.pg": [1, 2], "assist.read_wordline": ["-20%", "-10%", 0]}
    study = study_designs(Formula(space_of({"optimise": {"vary": vary}}, cell.technology)))
    assert study.config.endswith("cell:\n  fins: {pu: 1, pg: 2, pd: 1}\n")
    assert "assist" not in study.config


def test_the_config_to_paste_is_the_design_that_was_judged(cell):
    data = {"assist": {"write_wordline": "5%"}, "optimise": {"vary": FINS | ASSISTS}}
    data["optimise"] |= {"evaluations": 8, "minimise": "vmin"}
    study = study_designs(Formula(space_of(data, cell.technology)))
    pasted = Settings.model_validate(data | yaml.safe_load(study.config))
    judged, _ = study.space.applied(study.front[0].design)
    assert (pasted.cell, pasted.assist) == (judged.cell, judged.assist)
    assert pasted.assist != study.space.settings.assist


@pytest.mark.parametrize(
    ("require", "never", "words"),
    [
        ({"vmin": 0.3}, ["vmin"], "no design tried meets it. "),
        ({"vmin": 0.52, "leakage": "130p"}, [], "together with the other limits"),
        ({"area": 0.5}, ["area"], "area 1× against 0.5×"),
    ],
)
def test_with_no_feasible_design_it_names_the_limit_and_the_nearest_miss(
    cell, require, never, words
):
    judge = Formula(space_of({"optimise": {"vary": FINS, "require": require}}, cell.technology))
    study = study_designs(judge)
    summary = plain(study.summary())
    assert (summary["meets_target"], summary["config"]) == (False, None)
    assert summary["nearest_miss"]["never"] == never
    assert summary["nearest_miss"]["in_the_way"] in require
    assert words in section(summary, {}).finding
    assert answers.answer(summary, {})[0] == "missed"
    if never == ["vmin"]:
        assert summary["nearest_miss"]["vmin"] == min(map(judge.vmin, range(27)))


def test_a_design_that_could_not_be_simulated_is_counted_and_never_chosen(cell):
    space = space_of({"optimise": {"vary": FINS | ASSISTS, "evaluations": 12}}, cell.technology)
    study = study_designs(Formula(space, lambda design: math.nan if design % 2 else 0.0))
    assert all(trial.design % 2 == 0 for trial in study.front)
    assert "could not be simulated" in study.warnings()[0]


def test_the_area_model_and_its_limit(cell):
    vary = FINS | {"assist.write_bitline": [0, "-100m"]}
    own = {"vary": vary, "require": {"area": 1.4}, "area": {"per_assist": "10%"}}
    space = space_of({"optimise": own}, cell.technology)
    areas = {tuple(space.changes(d).values()): space.areas[d] for d in range(len(space))}
    assert (areas[1, 1, 1, 0], areas[1, 1, 2, 0], areas[1, 2, 2, 0]) == (1, 1.25, 1.25)
    assert areas[2, 1, 1, -0.1] == pytest.approx(1.25 * 1.1)
    assert (1, 1, 3, 0) not in areas
    assert space.left_out == {"bins": 0, "area": 54 - len(areas)}


BINNED = "".join(
    f".model {name}.1 {name}mos level=54 lmin=90n lmax=150n wmin=90n wmax=320n\n" for name in "np"
)


def test_sizes_stay_within_the_cards_bins(tmp_path):
    vary = {"cell.width.pd": ["50n", "200n", "300n", "400n"], "technology.length": ["120n", "1u"]}
    data = {"technology": own_card(tmp_path, BINNED), "cell": widths(), "optimise": {"vary": vary}}
    space = space_of(data)
    assert [tuple(space.changes(d).values()) for d in (0, 1)] == [(2e-7, 1.2e-7), (3e-7, 1.2e-7)]
    assert space.left_out["bins"] == 6
    assert space.applied(0)[1].technology.length == 1.2e-7
    assert space.areas[0] == pytest.approx(4.2 / 4)
    with pytest.raises(UserError, match="no bin"):
        space_of(merge(data, {"optimise": {"vary": {"cell.width.pd": ["1u"]}}}))


def plan_for(folder, data):
    (folder / "config.yaml").write_text(yaml.safe_dump(data))
    return build_plan(load_config(folder / "config.yaml"), folder)[0]


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"vary": {"cell.fin": [1]}}, "cannot be varied. Did you mean"),
        ({"vary": {"cell.fins.pd": [0, 1]}}, "cell.fins.pd: 0 is outside"),
        ({"vary": {"cell.fins.pd": 2}}, "give a list"),
        ({"vary": {"assist.write_bitline": [-100]}}, "is read as volts"),
        ({"vary": {"assist.write_bitline": ["-10%", "-50m"]}}, "volts and others shares"),
        ({"vary": {"technology.vdd": {"from": 0.7}}}, "or a range"),
        ({"vary": FINS | {"cell.fins.pd": [1]}}, "given twice"),
        ({"vary": {"cell.width": {"from": "1u", "to": "2u", "steps": 60}}}, "216,000 designs"),
        ({"vary": {"cell.width.pd": ["50n"]}}, r"line \d+: optimise.vary: .*Vary cell.fins"),
        ({"vary": FINS, "minimise": "power"}, "optimise.minimise"),
        ({"require": {"vmin": 0.6}}, "nothing may change"),
    ],
)
def test_a_mistake_is_refused_before_any_job(tmp_path, own, message):
    with pytest.raises(UserError, match=message):
        plan_for(tmp_path, {"optimise": own})


def test_candidates_are_jobs_in_rounds_and_scenarios_do_not_repeat_them(tmp_path):
    own = {"vary": FINS | ASSISTS, "evaluations": 20, "batch": 8, "chunk_size": 2}
    plan = plan_for(tmp_path, {"optimise": own, "scenarios": {"hot": {"temperature": 85}}})
    jobs = [job for job in plan.jobs.values() if job.rule == "optimise_chunk"]
    earlier = [len(job.inputs.get("optimise_chunk", ())) for job in jobs]
    assert earlier == [0] * 4 + [4] * 6
    assert sum(job.rule == "optimise" for job in plan.jobs.values()) == 1


@pytest.mark.slow
def test_the_screen_agrees_with_sampling_at_another_supply_and_with_an_amplifier(cell):
    corners = {"slow_n": {"nmos": "30m", "pmos": "-30m"}, "fast_n": {"nmos": "-30m", "pmos": "30m"}}
    vary = {"technology.vdd": [0.7], "assist.write_bitline": ["-200m", "-30m"]}
    data = {"vmin": {"corners": corners, "temperatures": [-40]}, "optimise": {"vary": vary}}
    data |= {"limits": {"v_retention": None}, "sensing": {"offset": {"sigma": "30m"}}}
    space = space_of(data, cell.technology)
    with cell.technology.simulator() as simulator:
        judge = Judge(space, simulator, constants_for(space.settings, cell.technology))
        screened, confirmed = ([f(d) for d in (0, 1)] for f in (judge.screen, judge.confirm))
        fixed = replace(space, settings=Settings.model_validate(data | {"sensing": {}}))
        without = replace(judge, space=fixed).confirm(1)
    for quick, sampled in zip(screened, confirmed, strict=True):
        assert quick.values["vmin"] == pytest.approx(sampled.values["vmin"], abs=0.003)
        assert quick.worst["corner"] == sampled.worst["corner"]
    assert [trial.worst["corner"] for trial in confirmed] == ["fast_n", "slow_n"]
    assert np.isfinite(list(confirmed[1].values.values())).all()
    assert confirmed[1].values["sense_time"] != without.values["sense_time"]
