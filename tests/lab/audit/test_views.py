"""The answers of use cases are documents, so they can be shown outside the terminal and in another language."""

import shutil

import pytest

from labqa import Lab
from labqa.lab.audit import views
from labqa.lab.calibrations.views import calibration_view
from labqa.lab.settings.house_style import HouseStyle
from tests.pdfs import text_of

VIEWS = {
    "RING-50: K-2025-50 vom 10.02.2025": lambda lab: views.trace_view(lab.audit.trace("DEMO-0008")),
    "Zu benachrichtigende Auftraggeber: Sample Customer A, Sample Customer B.": lambda lab: views.impact_view(
        lab.audit.impact("RING-50W", shift="4 µm")
    ),
    "Verlauf von RING-25": lambda lab: views.history_view(lab.audit.history("RING-25")),
    "stimmen überein": lambda lab: views.verification_view(lab.audit.verify(), anchored=False),
    "1 identisch": lambda lab: views.recomputation_view(lab.audit.recompute("CAL-000002"), list_all=False),
    "(21,9989 ± 0,0042) mm": lambda lab: calibration_view(lab.calibrations.get("CAL-000002"), budgets=True),
}


@pytest.mark.parametrize("expected", VIEWS)
def test_a_view_prints_as_a_german_pdf(demo_folder, tmp_path, expected):
    with Lab(shutil.copy(demo_folder / "labqa.db", tmp_path)) as lab:
        (tmp_path / "view.pdf").write_bytes(HouseStyle.of(lab).report_pdf(VIEWS[expected](lab), "de"))
    assert expected in text_of(tmp_path / "view.pdf")
