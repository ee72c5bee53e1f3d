"""The load model on simulated records, with the simulator's true moments as targets."""

import itertools
import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from models.errors import InputError, NotComputableError
from models.fatigue.equivalent_load import record_dels
from models.loads.comparison import compare, rival_scores, shifted_leaders
from models.loads.examples import LeaderRecord, Target
from models.loads.inputs import ACCELERATION, CHANNELS, InputSet, block_means, prepare
from models.loads.metrics import metrics_of
from models.loads.model import LoadModel
from models.loads.prediction import Follower, predict
from models.loads.stored import from_plain, to_plain
from models.loads.training import train
from models.loads.transfer import StructureResponse, Transfer
from models.notes import Code, Note
from models.signals.moments import MomentSeries
from models.signals.record import Scada, State
from models.simulation.sensors import record_signals
from models.simulation.turbine import Conditions, simulate
from models.structure.description import DIRECTIONS
from models.structure.model import plane_model
from mudline.demo.designs import monopile, turbine_on

RUN, IDLE, STOP = State.PRODUCING, State.IDLING, State.STOPPING
LEADER, DEEPER = (22, 1.3), (30, 0.6)  # water depth and soil factor
TRAINING = [(wind, RUN) for wind in (5, 6.5, 8, 9.5, 11, 12, 14, 17, 20)] + [
    (6, IDLE),
    (17, IDLE),
    (10, STOP),
    (15, STOP),
]
UNSEEN = [(wind, RUN) for wind in (7, 9, 10.5, 13, 15, 18)] + [(9, IDLE), (14, IDLE)]
ALIKE = Follower()
TILT_HZ = 0.06  # as the checks find it for this tower


@cache
def turbine(site):
    return turbine_on(monopile(site[0]), site[1])


def spots(site):
    return {"tower_base": 15.0, "mudline": -float(site[0])}


@cache
def record(site, wind, state):
    """The signals, and the true moments by location."""
    run = simulate(turbine(site), Conditions(wind, state=state, misalignment_deg=wind * 37 % 100 - 50), int(10 * wind))
    signals = record_signals(run)
    return replace(signals, scada=replace(signals.scada, tilt_hz=TILT_HZ)), {
        name: run.moments(elevation) for name, elevation in spots(site).items()
    }


@cache
def responses(site):
    planes = {direction: plane_model(turbine(site).structure, direction, site[1]) for direction in DIRECTIONS}
    return {direction: StructureResponse.of(plane, 100, spots(site)) for direction, plane in planes.items()}


def transfers(site):
    return {way: Transfer.between(responses(LEADER)[way], responses(site)[way]) for way in DIRECTIONS}


def leader_records(conditions, site=LEADER):
    records = []
    for number, (wind, state) in enumerate(conditions):
        signals, moments = record(site, wind, state)
        targets = {
            direction: {
                name: Target.of(MomentSeries(both[side], 0 * both[side], both[side], 1, 1), name == "tower_base")
                for name, both in moments.items()
            }
            for side, direction in enumerate(DIRECTIONS)
        }
        links = {} if site == LEADER else transfers(site)
        records.append(LeaderRecord(str(site), 600 * number, state, signals.scada, {}, targets, links))
    return records


def changed(signals, rate_hz=10, without=(), **channels):
    kept = {name: values for name, values in (signals.scada.channels | channels).items() if name not in without}
    slower = {name: block_means(values, 600 * rate_hz) for name, values in kept.items()} if rate_hz < 10 else kept
    return replace(signals, scada=Scada(rate_hz, slower))


def del_errors(model, location, site=LEADER, follower=ALIKE, conditions=UNSEEN, **changes):
    """Sizes of the errors, (records, directions), and the share that the intervals hold."""
    errors, inside = [], []
    for wind, state in conditions:
        signals, moments = record(site, wind, state)
        found = predict(model, changed(signals, **changes), follower).moments[location]
        for series, truth in zip((found.fore_aft, found.side_side), moments[location], strict=True):
            ratio = record_dels(truth, [4])[0] / record_dels(series.counted, [4])[0]
            errors.append(abs(1 / ratio - 1))
            inside.append(series.del_low_factor < ratio < series.del_high_factor)
    return np.reshape(errors, (-1, 2)), np.mean(inside)


@pytest.fixture(scope="module")
def trained():
    poorer = [InputSet.of(1, CHANNELS), InputSet.of(10, set(CHANNELS) - {"pitch"}), InputSet.of(1, CHANNELS, True)]
    return train(leader_records(TRAINING), poorer, reference=responses(LEADER))


@pytest.fixture(scope="module")
def model(trained):
    return trained.model


@pytest.mark.parametrize("location", ["tower_base", "mudline"])
def test_unseen_records_get_their_dels_and_intervals_that_hold(model, location):
    errors, inside = del_errors(model, location)
    assert errors.mean() < 0.03
    assert inside >= 0.8


def test_the_band_is_as_wide_as_the_error(model):
    ratios = []
    for wind, state in UNSEEN:
        signals, moments = record(LEADER, wind, state)
        found = predict(model, signals, ALIKE).moments["tower_base"].fore_aft
        ratios.append((found.mean[::2] - moments["tower_base"][0][::5]) / found.std[::2])
    assert 0.6 < np.sqrt(np.mean(np.square(ratios))) < 1.4


def test_a_follower_in_deeper_water_and_softer_soil_needs_the_transfer(model):
    carried, inside = del_errors(model, "mudline", DEEPER, Follower(transfers(DEEPER)))
    unchanged, _ = del_errors(model, "mudline", DEEPER)
    assert carried.max() < 0.1  # the last two records are idling
    assert inside >= 0.8
    assert unchanged.mean() > 0.2


def test_leaders_on_different_structures_train_one_model():
    records = leader_records(TRAINING[::2]) + leader_records(TRAINING[1::2], DEEPER)
    model = train(records, reference=responses(LEADER)).model
    assert del_errors(model, "mudline")[0].mean() < 0.04
    assert del_errors(model, "mudline", DEEPER, Follower(transfers(DEEPER)))[0].mean() < 0.04


@pytest.mark.parametrize("changes", [{"rate_hz": 1}, {"without": ["pitch"]}])
def test_poorer_scada_has_a_fit_of_its_own(model, changes):
    errors, inside = del_errors(model, "tower_base", **changes)
    assert errors.mean() < 0.06
    assert inside >= 0.8


def test_single_readings_taken_for_averages_still_lie_in_the_interval(model):
    signals, moments = record(LEADER, 14, IDLE)
    readings = Scada(1, {name: values[::10] for name, values in signals.scada.channels.items()})
    found = predict(model, replace(signals, scada=readings), ALIKE).moments["tower_base"]
    ratio = record_dels(moments["tower_base"][0], [4])[0] / record_dels(found.fore_aft.counted, [4])[0]
    assert found.fore_aft.del_low_factor < ratio < 0.95
    assert "taken to be averages" in found.warnings[0].text


def test_known_single_readings_have_a_fit_that_learned_from_such(model):
    signals, moments = record(LEADER, 14, IDLE)
    readings = Scada(1, {name: values[::10] for name, values in signals.scada.channels.items()}, single_readings=True)
    found = predict(model, replace(signals, scada=readings), ALIKE).moments["tower_base"]
    assert record_dels(found.fore_aft.counted, [4]) == pytest.approx(
        record_dels(moments["tower_base"][0], [4]), rel=0.04
    )
    assert not found.warnings


def test_an_accelerometer_gives_the_same_dels_whether_or_not_it_sees_gravity(model):
    run = simulate(turbine(LEADER), Conditions(13), 1)

    def side_side_del(sees_gravity, tilt_hz):
        signals = record_signals(run, nacelle_sees_gravity=sees_gravity)
        found = predict(model, replace(signals, scada=replace(signals.scada, tilt_hz=tilt_hz)), ALIKE)
        return record_dels(found.moments["mudline"].side_side.counted, [4])[0]

    assert side_side_del(False, 0.0) == pytest.approx(side_side_del(True, TILT_HZ), rel=0.03)
    assert side_side_del(False, TILT_HZ) < 0.96 * side_side_del(True, TILT_HZ)


def test_noise_beyond_the_leaders_is_not_counted_as_load(model):
    signals, moments = record(LEADER, 7, RUN)
    noise = np.random.default_rng(0).normal(0, 0.06, 6000)
    noisy = changed(signals, side_side_acceleration=signals.scada.channels["side_side_acceleration"] + noise)
    trusting = replace(model, fits=tuple(replace(fit, noise_floors={}) for fit in model.fits))
    found, counted = (predict(one, noisy, ALIKE).moments["mudline"] for one in (model, trusting))
    true = record_dels(moments["mudline"][1], [4])[0]
    ratio = true / record_dels(found.side_side.counted, [4])[0]
    assert found.side_side.del_low_factor < ratio < found.side_side.del_high_factor
    assert abs(1 / ratio - 1) < (record_dels(counted.side_side.counted, [4])[0] / true - 1) / 2
    assert Code.NOISY_ACCELEROMETER in {note.code for note in found.warnings}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_noise_stays_bounded_in_a_wake_when_records_are_left_out_of_training(seed):
    kept = np.random.default_rng(seed).permutation(len(TRAINING))[4:]
    records = [replace(one, targets={"ss": one.targets["ss"]}) for one in leader_records([TRAINING[n] for n in kept])]
    model = train(records).model
    for wind, state in (6, IDLE), (11, IDLE), (8, RUN), (19, RUN):
        run = simulate(turbine(LEADER), Conditions(wind, 0.25, state), seed)
        found = predict(model, record_signals(run), ALIKE).moments["mudline"].side_side
        ratio = record_dels(found.counted, [4])[0] / record_dels(run.moments(-22.0)[1], [4])[0]
        assert 0.8 < ratio < 1.25


def test_however_rough_a_record_its_noise_is_little_more_than_training_saw(model):
    signals, _ = record(LEADER, 13, RUN)
    residual = model.fits[0].directions["ss"].places[0].residual
    usual = prepare(signals.scada, {}, model.fits[0].inputs)
    corners = residual.level.mean(np.array(list(itertools.product(*residual.limits.T))))
    for name in usual.deviations:
        for factor in 1e-4, 1e4:
            wild = replace(usual, deviations={**usual.deviations, name: factor * usual.deviations[name]})
            assert residual.deviation(wild, RUN) <= 1.5 * np.exp(corners.max())


def test_only_a_one_sided_change_in_new_gauge_data_counts_as_a_shift(trained):
    old = trained.scores[0]
    new = [replace(one, key=f"L2 {number}") for number, one in enumerate(old)]
    assert shifted_leaders(new, old) == []
    assert shifted_leaders([replace(one, del_ratio=0.8 * one.del_ratio) for one in new], old) == ["L2"]


def test_faster_scada_is_answered_at_its_own_rate(model):
    signals, _ = record(LEADER, 13, RUN)
    doubled = Scada(20, {name: np.repeat(values, 2) for name, values in signals.scada.channels.items()})
    fast, usual = (predict(model, one, ALIKE).moments["mudline"] for one in (replace(signals, scada=doubled), signals))
    assert (fast.rate_hz, len(fast.fore_aft.mean)) == (20, 12000)
    assert record_dels(fast.fore_aft.counted, [4]) == pytest.approx(record_dels(usual.fore_aft.counted, [4]), rel=0.01)


def test_a_missing_stretch_stays_a_gap_and_leaves_the_rest_alone(model):
    signals, _ = record(LEADER, 15, RUN)
    gappy = {name: values.copy() for name, values in signals.scada.channels.items()}
    for values in gappy.values():
        values[2000:2300] = values[4000:4010] = np.nan
    whole, found = (
        predict(model, one, ALIKE).moments["mudline"].side_side for one in (signals, changed(signals, **gappy))
    )
    assert np.isnan(found.mean).nonzero()[0].tolist() == list(range(1990, 2310))
    same_gap = np.where(np.isnan(found.mean), np.nan, whole.counted)
    assert record_dels(found.counted, [4]) == pytest.approx(record_dels(same_gap, [4]), rel=0.02)


def test_a_dead_or_gappy_channel_without_a_fit_is_named(model):
    signals, _ = record(LEADER, 15, RUN)
    with pytest.raises(NotComputableError, match="fore-aft acceleration is constant"):
        predict(model, changed(signals, fore_aft_acceleration=np.full(6000, 0.02)), ALIKE)
    with pytest.raises(NotComputableError, match="power has only 50% of its samples"):
        predict(model, changed(signals, power=np.where(np.arange(6000) < 3000, 6e6, np.nan)), ALIKE)


def test_a_record_outside_the_trained_range_is_flagged_and_less_certain(model):
    usual, storm = (
        predict(model, record(LEADER, *case)[0], ALIKE).moments["mudline"] for case in [(14, IDLE), (32, IDLE)]
    )
    assert usual.warnings == ()
    assert any(note.text.startswith("Outside the trained range: wind speed is 3") for note in storm.warnings)
    assert storm.fore_aft.del_high_factor > 1.3 > usual.fore_aft.del_high_factor


def test_constant_accelerometers_in_training_give_a_note_and_no_confident_number():
    still = dict.fromkeys(ACCELERATION.values(), np.zeros(6000))
    records = [replace(one, scada=Scada(10, one.scada.channels | still)) for one in leader_records(TRAINING[:9])]
    model = train(records).model
    assert "fore-aft acceleration is constant" in model.notes[0]
    found = predict(model, record(LEADER, 13, RUN)[0], ALIKE).moments["tower_base"]
    assert found.side_side.del_high_factor > 1.3
    assert "no usable fore-aft acceleration" in found.warnings[0].text
    idling = predict(model, record(LEADER, 9, IDLE)[0], ALIKE).moments["tower_base"]
    assert Note.of(Code.UNTRAINED_STATE, state="idling") in idling.warnings


def test_too_little_or_motionless_training_data_is_refused():
    with pytest.raises(NotComputableError, match="have 5 ten-minute records"):
        train(leader_records(TRAINING[:5]))
    frozen = Scada(10, {"power": np.full(6000, 1e6), "wind_speed": np.full(6000, 8.0)})
    with pytest.raises(NotComputableError, match="missing or constant"):
        train([replace(one, scada=frozen) for one in leader_records(TRAINING[:6])])


def test_the_water_level_is_used_where_a_farm_has_it():
    def tidal(one, level):
        moment = one.targets["ss"]["mudline"].values
        moved = moment.mean() + (1 + 0.1 * level) * (moment - moment.mean())
        target = Target.of(MomentSeries(moved, 0 * moved, moved, 1, 1), False)
        return replace(one, means={"water_level": level}, targets={"ss": one.targets["ss"] | {"mudline": target}})

    records = [tidal(one, 2 * np.sin(2.4 * number)) for number, one in enumerate(leader_records(TRAINING))]
    with_level, without = (
        metrics_of([one for one in train(some).scores[0] if one.location == "mudline"]).del_error
        for some in (records, [replace(one, means={}) for one in records])
    )
    assert with_level < 0.5 * without


def test_a_stored_model_gives_identical_results(model):
    plain = json.loads(json.dumps(to_plain(model), allow_nan=False))
    signals = record(DEEPER, 13, RUN)[0]
    first, second = (
        predict(one, signals, Follower(transfers(DEEPER))).moments["mudline"].fore_aft
        for one in (model, from_plain(LoadModel, plain))
    )
    np.testing.assert_allclose(first.counted, second.counted, rtol=1e-9)
    with pytest.raises(InputError, match="format 7"):
        from_plain(LoadModel, plain | {"format": 7})


def test_the_papers_model_is_worse_and_is_judged_so(trained):
    records = leader_records(TRAINING)
    paper = train(records, variant="paper")
    stored = from_plain(LoadModel, json.loads(json.dumps(to_plain(paper.model))))
    assert sorted(stored.fits[0].directions["fa"].estimator.regions) == [1, 2, 3]
    assert del_errors(trained.model, "tower_base")[0].mean() < del_errors(stored, "tower_base")[0].mean() < 0.3
    ours = [found for one in records for found in rival_scores(trained.model, trained.scores[0], one, ALIKE)]
    assert not compare(paper.scores[0], ours, []).no_worse
    assert compare(ours, paper.scores[0], []).no_worse
    assert compare(ours, ours, [("pile", "fa")]).sentence == "It gives less than the active model at pile."
