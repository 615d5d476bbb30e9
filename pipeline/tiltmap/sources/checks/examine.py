"""All the checks, in the order in which one fault would set off the next."""

from collections.abc import Iterator

from tiltmap.errors import InputError
from tiltmap.sources.checks import amounts, components, seasons, timing
from tiltmap.sources.checks.finding import Finding
from tiltmap.sources.checks.remedies import Understanding
from tiltmap.sources.checks.sample import Sample


def examine(sample: Sample, read: Understanding) -> list[Finding]:
    """The doubts, up to the first refusal. What follows a refusal would be its own effects."""
    findings = []
    for finding in _findings(sample, read):
        findings.append(finding)
        if finding.refused:
            break
    return findings


def doubts_of(findings: list[Finding], name: str, *, figures: bool = True) -> list[str]:
    """Raise the refusal, if there is one. Else give the text of each warning."""
    if findings and findings[-1].refused:
        raise InputError(findings[-1].message(name))
    return [finding.message(name, figures=figures) for finding in findings]


def _findings(sample: Sample, read: Understanding) -> Iterator[Finding]:
    yield from amounts.no_values(sample)
    yield from timing.running_totals(sample)
    sample = sample.changed(lag=timing.fit_lag(sample))
    yield from amounts.too_bright(sample, read)
    yield from amounts.wild_values(sample)
    dark = list(amounts.too_dark(sample, read))
    misplaced = list(seasons.wrong_place(sample, read)) or list(seasons.months_shifted(sample))
    yield from dark + misplaced
    yield from timing.off_the_sun(sample, read)
    if not dark and not misplaced:
        yield from amounts.beyond_the_sun(sample, read)
        yield from list(amounts.odd_months(sample)) or amounts.zeros_by_day(sample)
        yield from components.components_disagree(sample)
