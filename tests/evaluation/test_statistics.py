import numpy as np
import pytest
from scipy import stats

from csibreath.evaluation import statistics
from tests.evaluation.intervals import POPULATIONS, coverage, false_findings


@pytest.mark.parametrize("units", [4, 11])
@pytest.mark.parametrize("population", POPULATIONS)
def test_intervals_hold_their_level_for_few_units(population, units):
    """Over 200 studies, chance moves a coverage by 3 points."""
    covered = coverage(population, units, studies=200, kinds=("share", "difference"))
    assert covered["share"] >= 0.93
    assert covered["difference"] >= 0.92


@pytest.mark.parametrize("population", POPULATIONS)
def test_a_mean_error_gets_an_interval_only_where_it_holds_its_level(population):
    assert coverage(population, 14, 3, ("mean_error",)) == {}
    assert coverage(population, 15, 200, ("mean_error",))["mean_error"] >= 0.93


def test_the_medians_interval_holds_its_level():
    assert coverage("some fail", 8, 40, ("median",))["median"] >= 0.95


def test_a_difference_holds_its_level_where_a_few_subjects_make_all_of_it():
    assert coverage("some fail", 30, 1000, ("difference",))["difference"] >= 0.93


def test_the_correction_keeps_false_findings_among_equal_methods_at_its_level():
    corrected, raw = false_findings("spread", units=30, methods=5, studies=150)
    assert corrected <= 0.05 < 0.1 < raw


def ones(values):
    return np.c_[values, np.ones(len(values))]


@pytest.mark.parametrize("hits", [0, 3, 4])
def test_a_share_of_single_cases_gets_clopper_and_pearsons_interval(hits):
    exact = stats.binomtest(hits, 4).proportion_ci()
    assert statistics.share(ones(np.arange(4) < hits)).interval == pytest.approx(exact, abs=0.01)


def test_a_difference_on_equal_units_is_the_paired_t_test_with_one_units_variance_more():
    first, second = np.random.default_rng(0).uniform(size=(2, 12))
    found = statistics.difference(ones(first), ones(second))
    mean, error = np.mean(first - second), np.hypot(stats.sem(first - second), 1 / 12)
    assert found.interval == pytest.approx(stats.t.interval(0.95, 11, mean, error))
    assert found.p == pytest.approx(2 * stats.t.sf(abs(mean) / error, 11))


def test_pairing_cancels_what_the_subjects_share_but_a_few_that_agree_prove_little():
    shared = np.random.default_rng(0).uniform(0, 0.9, 30)
    assert statistics.difference(ones(shared + 0.1), ones(shared)).p < 0.01
    assert statistics.difference(ones(shared[:4] + 0.1), ones(shared[:4])).p > 0.4


def test_the_medians_interval_is_that_of_the_order_statistics():
    values = [np.array([float(number)]) for number in range(1, 13)]
    assert statistics.median(values) == (6.5, (3, 10), 12, 12, None)
    assert statistics.median(values[:5]).interval is None


def test_holm_steps_down():
    assert statistics.holm([0.04, 0.01, 0.03, 0.5]) == pytest.approx([0.09, 0.04, 0.09, 0.5])


def test_units_weigh_by_their_cases_and_two_give_no_interval():
    assert statistics.share(np.array([[3.0, 3], [0, 1]])) == (0.75, None, 2, 4, None)
