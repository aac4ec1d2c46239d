import pickle

import numpy as np
import pytest

import lifelab as ll


def test_counts_and_order():
    sample = ll.Sample([20, 11, 11, 5], failed=[False, False, True, True], count=[8, 2, 1, 1])
    assert sample.time.tolist() == [5, 11, 11, 20]
    assert sample.failed.tolist() == [True, True, False, False]
    assert sample.count.tolist() == [1, 1, 2, 8]
    assert (sample.n, sample.n_failed, sample.duration, sample.plan) == (12, 2, 20, None)
    assert sample.to_frame().columns.tolist() == ["time", "failed", "count"]


def test_a_sample_cannot_be_changed():
    times = np.array([1.0, 2.0])
    sample = ll.Sample(times)
    times[0] = 9
    assert sample.time[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        sample.time[0] = 3
    with pytest.raises(AttributeError):
        sample.n = 3


def test_batches_index_and_iterate():
    batch = ll.Sample([[1, 2, 3], [4, 5, 6]], failed=[[1, 1, 0], [1, 0, 0]], count=[[1, 1, 5], [1, 2, 0]])
    assert len(batch) == 2
    assert batch.n.tolist() == [7, 3]
    assert [sample.n_failed for sample in batch] == [2, 1]
    assert batch[-1].time.tolist() == [4, 5]
    assert len(batch[batch.n > 5]) == len(batch[1:]) == 1
    assert batch.to_frame()["sample"].tolist() == [0, 0, 0, 1, 1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, np.nan],), r"time\[1\] is nan.*failed=False"),
        (([1, np.inf],), r"time\[1\] is inf"),
        (([1, -3, -4],), r"time\[1\] is -3 \(and 1 more\).*negative"),
        (([0, 1],), r"time\[0\] is 0.*above 0"),
        (([1, 2, 3], [True, False]), "time has 3 values, but failed has 2"),
        (([1, 2], [1, 2]), r"failed\[1\] is 2.*True or 1"),
        (([1, 2], [1, None]), r"failed\[1\] is nan"),
        (([1, 2], None, [1, 1.5]), r"count\[1\] is 1.5.*whole"),
        (([1, 2], None, [1, -1]), r"count\[1\] is -1"),
        (([],), "at least one"),
        ((["80+"],), "ll.read"),
        ((np.array(["2020-01-01"], dtype="datetime64[D]"),), "dates"),
        (([0], [False]), "No unit spent any time"),
    ],
)
def test_bad_data_names_the_value_and_the_cure(arguments, message):
    with pytest.raises(ll.DataError, match=message):
        ll.Sample(*arguments)


def test_a_fit_survives_pickling():
    family = ll.step_stress(ll.weibull.fix(shape=1), tau=5)
    fit = pickle.loads(pickle.dumps(ll.mle(family, ll.load("solar_devices"))))
    assert fit.params["acceleration"] == pytest.approx(15.49723, rel=1e-6)
    assert fit.interval("scale")[0] < 1 / 0.118096
    assert pickle.loads(pickle.dumps(fit.distribution)).sf(1) == pytest.approx(np.exp(-0.118096), rel=1e-6)
