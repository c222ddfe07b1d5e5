"""Claim files and the judge."""

from riskderive.verify.results import Judgement, Omission, Paper, Verification
from riskderive.verify.run import check, verify

__all__ = ["Judgement", "Omission", "Paper", "Verification", "check", "verify"]
