"""What a check found."""

from typing import NamedTuple


class Finding(NamedTuple):
    check: str
    """A short, stable name for the kind of fault."""
    refused: bool
    """Whether the values cannot be right. Otherwise they are only doubtful."""
    symptom: str
    """What is wrong, as a clause with no figures."""
    evidence: str
    """The figures, as a clause."""
    remedy: str
    """Sentences that name the likely cause and the option that mends it."""

    def message(self, name: str, *, figures: bool = True) -> str:
        evidence = f" ({self.evidence})" if figures else ""
        return f"{name}: {self.symptom}{evidence}. {self.remedy}"
