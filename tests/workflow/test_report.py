import re
import shutil

import pytest

from sramlife.config.reference import with_unit
from sramlife.report import formats
from sramlife.report.headlines import answers
from sramlife.results import read_json


def test_the_page_in_a_browser(check_page, finished_run, tmp_path):
    check_page(shutil.copy(finished_run / "report.html", tmp_path))


def test_every_link_leads_somewhere(finished_run):
    page = (finished_run / "report.html").read_text()
    links = re.findall(r'href="([^"]+)"', page)
    assert sum(link.endswith(".csv") for link in links) > 30
    for link in links:
        assert (
            f'id="{link[1:]}"' in page if link.startswith("#") else (finished_run / link).is_file()
        )


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (formats.percent(0.99972), "99.972%"),
        (formats.percent(0.99), "99%"),
        (formats.array_yield(1e-30), "over 99.9999%"),
        (formats.probability(9.96e-10), "1×10⁻⁹"),
        (formats.years(1234), "1,200 years"),
        (formats.years(0.1), "37 days"),
        (formats.quantity(0.99996, "V"), "1 V"),
        (formats.against(0.010063, 0.01, formats.percent, 2), ("1.01%", "1%")),
        (formats.against(0.0234, 0.01, formats.percent, 2), ("2.3%", "1%")),
        (formats.metric_against("read_snm", 0.069987, 0.07), "69.99 mV against 70 mV"),
        (with_unit("technology.vdd"), "technology.vdd (V)"),
        (with_unit("temperature"), "temperature (°C)"),
        (with_unit("cell.fins.pd"), "cell.fins.pd"),
    ],
)
def test_numbers_are_not_rounded_into_something_else(shown, expected):
    assert shown == expected


@pytest.mark.parametrize(("early", "named"), [("bti", True), ("em", False)])
def test_the_lifetime_names_another_mechanism_that_leads_by_the_target(finished_run, early, named):
    results = read_json(finished_run / "summary.json")
    results["wearout"]["limited_by"] = "em"
    results["wearout"]["mechanisms"][early]["failure_probability"] = 0.5
    (lifetime,) = (answer for answer in answers(results) if answer.stage == "wearout")
    assert "Limited by electromigration" in lifetime.detail
    assert ("led by BTI" in lifetime.detail) == named
