"""What the headings of scenario and loss tables say of their columns."""

import re

from numeric.headings import is_total, key_of, words_of

_NUMBER = r"(id|no|nr|num|number|index|idx|key|code|#)?"
_ROLES = {
    "probability": r"p|pr|probs?|proba|probabili\w+|probabilty|likelihood|wahrscheinlichkeit|kans"
    r"|(period|year|scenario)?(weights?|prob|probability)|gewicht|poids|peso|wt|chance|count|pct|percent",
    "period": r"((accident|calendar|underwriting|policy|loss|event|sim|simulation|simulated)?(year|period)"
    rf"|sim|simulation|trial|iteration|iter){_NUMBER}"
    r"|yr|ay|uwy|jahr|periode|période|année|annee|año|anno|jaar|år",
    "scenario": rf"(scenario|scen|run|path|szenario|scénario|escenario){_NUMBER}",
    "event": rf"(event|ereignis|événement|evento){_NUMBER}",
    "rate": r"(event|annual|occurrence)?(rate|freq|frequency)|lambda|frequenz|häufigkeit|fréquence",
    "date": r"(event|loss|occ)?(date|month|quarter|week|day|hour|minute|time)(id)?|occyear|datum",
    "label": rf"(row|case|sample|obs|state)?{_NUMBER}|n°",
    "exceedance": r"returnperiods?(years)?|rp|[oa]?ep|exceedance(prob|probability)?|wiederkehrperiode",
}
# These have a meaning only in period and event loss tables, as the catastrophe models write them.
_LOSS_TABLE_ROLES = {
    "agent": r"summaryid|(agent|lob|line|lineofbusiness|portfolio|segment|company|entity|account|cedant|unit"
    r"|businessunit|sparte)(id|name|code)?|name",
    "variant": r"(sample)?type|sample(id)?|sidx|perspcode|perspective(code)?|analysisid",
    "statistic": r".*(exposure|stddev|standarddeviation).*|sd[ic]?|sdloss|std[ic]?|maxloss"
    r"|expvalue|chanceofloss|cv|sourceid|modelcode|modelid|magnitude|latitude|longitude",
}
_IDENTIFIERS = ("id", "no", "nr", "key", "code", "number", "index")
_PERSPECTIVE = re.compile(r"(groundup|gu|gross|net|ceded|insured|retained)(loss(es)?)?")


def _plain(heading: object) -> str:
    return re.sub(r"\(.*|[.%]", "", key_of(heading))


def role_of(heading: object, in_loss_table: bool = False) -> str | None:
    """What a column holds, if its heading says that it is not claims.

    >>> [role_of(heading) for heading in ("Prob.", "PeriodWeight", "Sim no", "Total loss", "Motor")]
    ['probability', 'probability', 'period', 'total', None]
    """
    key = _plain(heading)
    roles = _LOSS_TABLE_ROLES | _ROLES if in_loss_table else _ROLES
    found = (role for role, pattern in roles.items() if key and re.fullmatch(pattern, key))
    *stem, last = words_of(heading) or [""]
    return next(found, "total" if is_total(heading) else "label" if stem and last in _IDENTIFIERS else None)


def is_perspective(heading: object) -> bool:
    """Whether a heading names one view of a loss, such as gross or net."""
    return bool(_PERSPECTIVE.fullmatch(_plain(heading)))
