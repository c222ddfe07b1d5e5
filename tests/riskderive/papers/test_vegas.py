def test_the_findings_and_that_all_else_holds(shipped):
    claims = [claim for claim in shipped.claims if claim.paper == "vegas"]
    assert {claim.verdict for claim in claims} == {"proved", "confirmed", "refuted"}
    findings = [claim for claim in claims if claim.verdict == "refuted"]
    assert all(claim.expected == "refuted" for claim in findings)
    assert [claim.id for claim in findings if not claim.scan] == [
        "loading-sign",
        "slope-series",
        "later-units-pay-more",
    ]
    assert len(findings) == 5
