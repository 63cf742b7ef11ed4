from labqa import Lab, quality
from labqa.web.pages.comparisons import ActionForm

RESULTS = [["lab", "value", "U", "k"], ["Ours", 10.6, 0.3, 2]]


def test_an_approver_records_the_action_on_a_score_that_stands_beside_its_line(client_as, database, untranslated):
    technician, approver = client_as("technician"), client_as("approver")
    assert "No comparison" in technician.page("/lab/comparisons").text
    with Lab(database) as lab:
        lab.items.add(id="ARTEFACT", kind="gauge", name="Sample artefact")
        lab.settings.add_scope(quantity="Diameter", unit="mm", range_min=3, range_max=100, least_uncertainty=0.001)
        own = {"own": "Ours", "item": "ARTEFACT", "scope_line": 1, "name": "<script>"}
        saved = lab.reports.save(quality.comparison(RESULTS, assigned=10, assigned_uncertainty=0.4, lab=lab, **own))
    assert f"En = 1.20 ({saved}" in technician.page("/lab/scope").text
    listed = technician.page("/lab/comparisons")
    assert ("<script>" in listed.text, "Record the action" in listed.links) == (True, False)
    url = approver.page("/lab/comparisons").links["Record the action"]
    assert (technician.page(url).status, approver.page("/lab/comparisons/nothing/action").status) == (403, 404)
    assert "action" in approver.submit(url, {"action": " "}).refusals
    after = approver.submit(url, {"action": "Probe replaced"}).text
    assert ("Probe replaced" in after, "action needed" in after) == (True, False)
    assert untranslated(ActionForm) == []
