import math

from jaxpore.core.formatting import number


def test_numbers_keep_their_digits():
    assert [number(each) for each in (0.1, -441, 12345.6, math.inf)] == ["0.100", "-441", "12346", "infinite"]
