def test_two_formulas_fail_and_all_others_are_proved(shipped):
    verdicts = {claim.id: claim.verdict for claim in shipped.claims if claim.paper == "de-schepper-heijnen"}
    findings = {name: verdict for name, verdict in verdicts.items() if verdict != "proved"}
    assert findings == {"forward-net-payment": "refuted", "backward-quotient-client": "refuted"}
