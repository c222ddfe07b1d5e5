def test_two_formulas_fail_and_all_others_are_proved_for_any_tree(shipped):
    claims = [claim for claim in shipped.claims if claim.paper == "de-schepper-heijnen"]
    findings = {claim.id: claim.verdict for claim in claims if claim.verdict != "proved"}
    assert findings == {"forward-net-payment": "refuted", "backward-quotient-client": "refuted"}
    assert not any(claim.scope for claim in claims)
