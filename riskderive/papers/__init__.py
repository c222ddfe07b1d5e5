"""The five founding papers: a claim file each, and the calculations that belong to one paper alone."""

from pathlib import Path

__all__ = ["PAPERS"]

PAPERS = {
    name: Path(__file__).with_name(f"{name}.toml")
    for name in ("lemaire", "vegas", "de-schepper-heijnen", "nanfack", "coculescu-delbaen")
}
