import numpy as np
import pytest
from scipy import stats

from sbmlmicro import InputError, crosscheck, export, import_, load, population, run, validate
from tests.models import assert_same_table, model

NAMES = ["a", "b", "c"]
MEAN = np.array([60.0, 135.0, 0.0])
SD = np.array([10.0, 18.0, 0.5])
CORRELATION = np.array([[1, 0.4, -0.6], [0.4, 1, 0.3], [-0.6, 0.3, 1]])
COVARIANCE = CORRELATION * np.outer(SD, SD)
BLOCK = {"variables": NAMES, "mean": MEAN, "sd": SD, "correlation": CORRELATION}
BY_COVARIANCE = {"variables": NAMES, "mean": MEAN, "covariance": COVARIANCE}
SIZE = 20_000


def assert_normal(people, names, mean, covariance):
    """Once whitened, the values are independent standard normals, to 5 standard errors."""
    deviations = np.array([people[name] for name in names]) - mean
    white = np.linalg.solve(np.linalg.cholesky(covariance), deviations)
    error = 5 / np.sqrt(len(people))
    np.testing.assert_allclose(white.mean(axis=1), 0, atol=error)
    np.testing.assert_allclose(np.cov(white), np.eye(len(names)), atol=np.sqrt(2) * error)
    assert stats.kstest((white**2).sum(axis=0), stats.chi2(len(names)).cdf).pvalue > 1e-5


@pytest.mark.parametrize("block", [BLOCK, BY_COVARIANCE])
def test_people_follow_the_distribution(block):
    people = population(model(population=SIZE, multivariate_normal=block))
    assert_normal(people, NAMES, MEAN[:, None], COVARIANCE)


def test_means_may_use_other_variables_and_blocks_are_independent():
    first = {"variables": ["x", "y"], "mean": ["shift * Male", 1], "covariance": [[1, 1], [1, 4]]}
    second = {"variables": ["z"], "mean": [0], "covariance": [[9]]}
    subject = model(
        population=SIZE,
        parameters={"shift": 1},
        variables={"Male": "bernoulli(0.5)"},
        multivariate_normal=[first, second],
    )
    people = population(subject, set={"shift": 7})
    mean = np.array([7 * people["Male"], np.ones(SIZE), np.zeros(SIZE)])
    assert_normal(people, "xyz", mean, [[1, 1, 0], [1, 4, 0], [0, 0, 9]])


@pytest.mark.parametrize(("given", "as_option"), [(0, False), (1, False), (2, True)])
def test_a_column_conditions_the_rest_wherever_it_stands(given, as_option, tmp_path):
    value, rest = MEAN[given] + 2 * SD[given], [at for at in range(3) if at != given]
    table = tmp_path / "people.csv"
    table.write_text(NAMES[given] + f"\n{value}" * SIZE)
    subject = model(population=10 if as_option else table, multivariate_normal=BLOCK)
    people = population(subject, population=table if as_option else None)
    slopes = COVARIANCE[rest, given] / COVARIANCE[given, given]
    mean = MEAN[rest] + slopes * (value - MEAN[given])
    covariance = COVARIANCE[np.ix_(rest, rest)] - np.outer(slopes, COVARIANCE[given, rest])
    assert_normal(people, [NAMES[at] for at in rest], mean[:, None], covariance)


def test_a_singular_matrix_makes_one_variable_a_function_of_the_others():
    block = BY_COVARIANCE | {"mean": [0, 0, 0], "covariance": [[2, 1, 3], [1, 5, 6], [3, 6, 9]]}
    people = population(model(multivariate_normal=block))
    np.testing.assert_allclose(people["c"], people["a"] + people["b"], atol=1e-12)


def test_columns_that_could_contradict_a_singular_matrix_are_refused():
    block = BLOCK | {"correlation": [[1, 1, 0.5], [1, 1, 0.5], [0.5, 0.5, 1]]}
    with pytest.raises(InputError, match="`b`, which its other columns already decide"):
        load(model(population={"a": [1], "b": [2]}, multivariate_normal=block))


def test_it_goes_through_sbml_and_back(tmp_path):
    subject = model(population={"b": [120, 150, 170]}, multivariate_normal=BLOCK)
    assert crosscheck(subject, repetitions=3).ok
    import_(export(subject), tmp_path / "back.yaml")
    runs = [run(each, individuals=True).individuals for each in (subject, tmp_path / "back.yaml")]
    assert_same_table(*runs)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"correlation": [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]}, "semidefinite"),
        ({"correlation": [[1, 1, 0], [1, 1, 0.5], [0, 0.5, 1]]}, "semidefinite"),
        ({"correlation": [[1, 0, 0], [0.4, 1, 0], [0, 0, 1]]}, "two values for `a` and `b`"),
        ({"correlation": [[1, 2, 0], [2, 1, 0], [0, 0, 1]]}, r"outside \[-1, 1\]"),
        ({"correlation": COVARIANCE}, "with itself is 1, not 100"),
        ({"correlation": [[1, 0], [0, 1]]}, "2 entries, for 3 variables"),
        ({"correlation": [[1], [0, 1], [0, 0, 1]]}, "a row of `correlation` has 1 entry"),
        ({"covariance": COVARIANCE}, "or else `covariance`"),
        ({"sd": [1, -1, 1]}, "sd of `b` must be above 0"),
        ({"sd": [1, "inf", 1]}, "must be finite"),
        ({"mean": [0, "normal(0, 1)", 0]}, "cannot hold a random draw"),
        ({"mean": [0, "a", 0]}, "cannot use `a`"),
        ({"variables": ["a", "a", "c"]}, "named twice"),
        ({"variables": ["a", "Alive", "c"]}, "declared twice"),
        ({"variables": ["a", "own", "c"]}, "`own` has an initial value as well"),
    ],
)
def test_bad_blocks_are_refused(change, message):
    with pytest.raises(InputError, match=message) as caught:
        load(model(variables={"own": 1}, multivariate_normal=BLOCK | change))
    assert "multivariate_normal" in caught.value.where.file


def test_an_error_names_the_line_of_its_row(tmp_path):
    (path := tmp_path / "m.yaml").write_text(
        "steps: 1\npopulation: 1\nmultivariate_normal:\n  variables: [a, b]\n  mean: [0, 0]\n"
        "  covariance:\n    - [4, 1]\n    - [-1, 4]\n"
    )
    assert [problem.where.line for problem in validate(path).problems] == [8]
