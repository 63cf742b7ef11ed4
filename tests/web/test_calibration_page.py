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
