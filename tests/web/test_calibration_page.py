import pytest


@pytest.fixture
def database(demo_database):
    return demo_database


def test_a_calibration_shows_its_budget_and_leads_to_its_standards_certificate(client_as):
    client = client_as("viewer")
    page = client.page("/calibrations/CAL-000002")
    assert page.texts("//h1") == ["Calibration of TR-24 pass"]
    assert "Sensitivity" in page.texts("//th")
    assert client.page(page.links["K-4711"]).texts("//h1")[0].startswith("Calibration of RING-25")


@pytest.mark.parametrize("item", ["CP-150", "PG-025", "SP-16", "TQ-500", "GR-M24"])
def test_each_figure_leads_to_the_budget_that_states_it(client_as, item):
    client = client_as("viewer")
    page = client.page(client.page(f"/calibrations?item={item}").tree.xpath("//td[1]/a/@href")[-1])
    links = page.tree.xpath("//a[@class='stated']")
    for link in links:
        [summary] = page.texts(f"//div[@id='{link.get('href')[1:]}']/../summary/span")
        assert link.text_content() in summary.replace("(", " ").replace(")", " ").split()
    budgets = page.tree.xpath("//details/div/@id")
    assert budgets
    assert {link.get("href")[1:] for link in links} == set(budgets)
