"""All that would make "kept" wrong or hollow."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from leitgestand.core.messages import Note, Words, listed
from leitgestand.rating.grave_warnings import CIVIL_UNDER_MILITARY_RULES, WITHOUT_GROUND

from .evidence import MEASURED, Evidence

IRRELEVANT_DB = -6.0  # TA Lärm 3.2.1
FORECAST_ERROR_DB = 3.0  # the least of DIN ISO 9613-2 (5.7.7)


class Gap(NamedTuple):
    """A reason not to say "kept": the headline if no limit is exceeded, and the caveat in any case."""

    headline: Note
    caveat: Note


def gaps(evidence: Evidence) -> Iterator[Gap]:
    """Gives each reason not to say "kept", the weightiest first."""
    yield from _of_exercises(evidence)
    yield from _of_receivers(evidence)
    if any(note.template == CIVIL_UNDER_MILITARY_RULES for note in evidence.warnings):
        yield Gap(
            Note("Open: civil range, military rules."),
            Note("A civil range is rated by the military rules, which are laxer at night and at rare events."),
        )
    if evidence.rating["rare_event"]:
        yield Gap(
            Note("Open: rated only as a rare event."),
            Note(
                "The day's programme is rated as a rare event (TA Lärm 6.3), which only a few days of a year may be. "
                "The allowed numbers of the exercises are those of regular operation."
            ),
        )


def _is_over_quota(numbers: pd.DataFrame) -> "pd.Series[bool]":
    """Gl. A-12: marks the planned exercises of each period whose shares of their allowed numbers exceed 1 in sum."""
    shares = numbers["planned"] / numbers["allowed"]
    return (shares > 0) & (shares.groupby(numbers["period"]).transform("sum") > 1)


def _of_exercises(evidence: Evidence) -> Iterator[Gap]:
    if MEASURED in evidence.tables:
        measured = evidence.allowances(MEASURED)
        if names := list(measured["exercise"][_is_over_quota(measured) | (measured["allowed"] == 0)].unique()):
            yield Gap(
                Note("Open: the measurements allow less."),
                Note("The measurements allow less than is planned of: {names}.", names=listed(names)),
            )
    numbers = evidence.allowances()
    if not evidence.rating["rare_event"] and (names := list(numbers["exercise"][numbers["allowed"] == 0].unique())):
        yield Gap(
            Note("Open: not every exercise is allowed."),
            Note("Not allowed in regular operation, even alone: {names}.", names=listed(names)),
        )


def _of_receivers(evidence: Evidence) -> Iterator[Gap]:
    totals = evidence.totals
    is_close = totals["conflict"].abs() <= totals["doubt"]
    if is_close.any() and not (totals["conflict"] > totals["doubt"]).any():
        template = (
            "Receivers whose conflict lies within the sampling error of up to {doubt:.1f} dB: {count}. Another run "
            "may give the other sign."
        )
        yield Gap(
            Note("Open: too close to the limit to tell."),
            Note(template, doubt=float(totals["doubt"][is_close].max()), count=evidence.count(is_close)),
        )
    for period, rows in totals[totals["is_open"]].groupby("period"):
        template = "Receivers not rated for the {period}, since they have no area class or guide value: {count}."
        yield Gap(Note("Open: not every receiver is rated."), Note(template, period=Words([period]), count=len(rows)))
    for note in (note for note in evidence.warnings if note.template == WITHOUT_GROUND):
        yield Gap(Note("Open: not every receiver is rated."), note)


def caveats(evidence: Evidence, is_preview: bool) -> Iterator[Note]:
    """Gives what a reader must know besides the `gaps`, and what does not change the state."""
    if is_preview:
        yield Note("This is a preview in draft quality, at the receivers only. Compute the noise map for a result.")
    elif evidence.quality == "draft":
        yield Note("The quality is that of a draft. Compute in standard quality for an approval file.")
    if evidence.record["settings"].get("method", {}).get("diffraction") == "wave":
        yield Note("Diffraction is computed with the wave model, which is not the guideline's.")
    if "per_day" not in evidence.record:
        yield Note("This folder does not record how often each exercise is planned. Run the study again to see that.")
    elif names := [name for name, runs in evidence.record["per_day"].items() if not runs]:
        yield Note("Not in the day's programme, since per_day is 0: {names}.", names=listed(names))
    if evidence.conflict is not None:
        yield from _of_prior_load(evidence)
        if evidence.conflict <= 0 and not evidence.rating["rare_event"] and _is_over_quota(evidence.allowances()).any():
            yield Note(
                "The day's programme is more than the allowed numbers permit together, since each of them is rounded "
                "down and holds for its own worst receiver."
            )
        yield from _of_uncertainty(evidence.record.get("uncertainty"), evidence.conflict)
    if evidence.estimates:
        yield Note("The result rests on: {estimates}.", estimates=Words(evidence.estimates))
    if area := evidence.record["settings"]["surroundings"]["default_area"]:
        yield Note("Receivers without a class of their own or of the zoning are assumed to be {area}.", area=area)
    if not evidence.record["terrain"]:
        yield Note("Without a terrain model, the ground is assumed to be flat.")
    if evidence.warnings:
        yield Note("Warnings to read: {count}.", count=len(evidence.warnings))


def _of_uncertainty(outcomes: dict[str, int] | None, conflict: float) -> Iterator[Note]:
    """Says if the verdict does not hold across the uncertainty budget. An earlier version has none."""
    if outcomes is None:
        if abs(conflict) < FORECAST_ERROR_DB:
            yield Note("The largest conflict is within the forecast's own uncertainty of 3 to 5 dB.")
    elif conflict > 0 and not outcomes["exceeded"]:
        yield Note("Every excess lies within the forecast's uncertainty, so the limits may yet be kept.")
    elif conflict <= 0 and outcomes["open"]:
        template = "Receivers at which a limit may be exceeded within the forecast's uncertainty: {count}."
        yield Note(template, count=outcomes["open"])


def _of_prior_load(evidence: Evidence) -> Iterator[Note]:
    totals = evidence.totals
    has_prior = totals.reindex(columns=["prior_db"])["prior_db"].notna()
    if count := evidence.count((totals["k_eq_db"] > IRRELEVANT_DB) & ~has_prior):
        template = (
            "Receivers without a given prior load, at which other installations count too (TA Lärm 3.2.1): {count}."
        )
        yield Note(template, count=count)
    if has_prior.any():
        is_above = totals["total_db"].astype(float).round(2) > totals["guide_value_db"].astype(float).round(2)
        if count := evidence.count(is_above & (totals["k_eq_db"] <= 0)):
            template = (
                "Receivers at which the total load exceeds the guide value, while the range's part is irrelevant "
                "(TA Lärm 3.2.1): {count}."
            )
            yield Note(template, count=count)
