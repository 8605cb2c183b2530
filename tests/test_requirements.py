import pytest

from tests.interpreter.methods.test_sundials import NEEDED


@pytest.mark.parametrize(
    ("name", "refused", "accepted"),
    [
        ("numpy", "2.0.0", "2.0.1"),
        ("h5py", "3.10.0", "3.11.0"),
        ("SALib", "1.5.0", "1.5.1"),
        ("scikit-sundae", "2.0.0", "1.2.0"),
    ],
)
def test_versions_that_fail_or_are_untried_are_not_installed(name, refused, accepted):
    assert list(NEEDED[name].specifier.filter([refused, accepted])) == [accepted]
