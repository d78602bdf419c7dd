"""From a run's tables and record to its verdict."""

import math
from collections.abc import Iterator
from typing import Any

from leitgestand.core.messages import Note, Words, our_word
from leitgestand.core.stored_notes import notes_of_record
from leitgestand.rating.ta_laerm import PERIODS

from ..numbering import NEIGHBOURHOOD
from .evidence import CRITERIA, Evidence
from .reservations import Gap, caveats, gaps
from .verdict import EXCEEDED, KEPT, PARTLY, UNRATED, Allowed, Deciding, Verdict, decibels


def judge(evidence: Evidence, *, is_preview: bool = False) -> Verdict:
    """Gives the verdict on the day's programme. A preview says in its headline that it is one."""
    totals, found = evidence.totals, list(gaps(evidence))
    state, headline = _headline(evidence, found)
    if is_preview:
        headline = Note("Preview – {headline}", headline=headline)
    elif evidence.quality == "draft":
        headline = Note("Draft – {headline}", headline=headline)
    return Verdict(
        state=state,
        headline=headline,
        lines=list(_lines(evidence)),
        caveats=[*(gap.caveat for gap in found), *caveats(evidence, is_preview)],
        conflict_db=evidence.conflict,
        exceeding=evidence.count(totals["conflict"] > 0),
        rated=evidence.count(totals["conflict"].notna()),
        receivers=evidence.record["receivers"]["count"],
        is_preview=is_preview,
        crs=evidence.record["crs"],
        deciding=_deciding(evidence),
        exercises=_exercises(evidence),
        warnings=evidence.warnings,
        assumptions=notes_of_record(evidence.record, "assumptions"),
    )


def _headline(evidence: Evidence, found: list[Gap]) -> tuple[str, Note]:
    """The state and its sentence."""
    if not evidence.record["receivers"]["count"]:
        return UNRATED, Note("Not rated: there are no receivers.")
    if evidence.totals.empty:
        return UNRATED, Note("Not rated: no shots are planned.")
    if evidence.conflict is None:
        if evidence.totals["is_open"].any():
            return UNRATED, Note("Not rated: area classes are missing.")
        return UNRATED, Note("Not rated: no sound reaches a receiver.")
    if evidence.conflict > 0:
        return EXCEEDED, Note("Limits exceeded by up to {excess} dB.", excess=decibels(evidence.conflict, False))
    if found:
        return PARTLY, found[0].headline
    template = "Limits kept by {margin} dB, with estimates." if evidence.estimates else "Limits kept by {margin} dB."
    return KEPT, Note(template, margin=decibels(evidence.conflict, False))


def _criterion(column: str, row: Any) -> Note:
    """Names the limit to which a row of the totals is held."""
    period = Words([row["period"]])
    if column == "k_max_db":
        return Note("Peak limit, {period}", period=period)
    if math.isfinite(row.get("prior_db", math.nan)):
        return Note("Guide value less prior load, {period}", period=period)
    return Note("Guide value, {period}", period=period)


def _lines(evidence: Evidence) -> Iterator[Note]:
    """How many receivers exceed a limit, each limit with its worst receiver, and what was rated."""
    totals = evidence.totals
    if evidence.conflict is None:
        return
    yield Note(
        "Receivers over a limit with the day's programme: {exceeding} of {rated} rated.",
        exceeding=evidence.count(totals["conflict"] > 0),
        rated=evidence.count(totals["conflict"].notna()),
    )
    for period in PERIODS:
        rows = totals[totals["period"] == period]
        if rows.empty:
            yield Note("The day's programme has no shots in the {period}.", period=Words([period]))
        for column in (column for column in CRITERIA if rows[column].notna().any()):
            worst, count = rows.loc[rows[column].idxmax()], int((rows[column] > 0).sum())
            template = (
                "{limit}: exceeded (receivers: {count}). Largest conflict: {conflict} dB at {receiver}."
                if count
                else "{limit}: not exceeded. Largest conflict: {conflict} dB at {receiver}."
            )
            values = {"count": count, "conflict": decibels(worst[column]), "name": worst["receiver"]}
            yield Note(template, limit=_criterion(column, worst), receiver=evidence.called(worst["receiver"]), **values)
    if evidence.rating["day"] == "workday":
        yield Note("This holds for a workday. Sundays and holidays have longer rest periods.")
    else:
        yield Note("This holds for a Sunday or holiday.")


def _deciding(evidence: Evidence) -> list[Deciding]:
    """The deciding receivers, the worst first. Of close ones that the user has not named, the worst stands for all."""
    places = evidence.tables["deciding_receivers"].set_index("receiver")
    rows = evidence.totals.dropna(subset="conflict").sort_values("conflict", ascending=False, kind="stable")
    if numbered := [name for name in places.index if evidence.label(name)]:
        places = places.loc[numbered]
    found: list[Deciding] = []
    for _, row in rows[rows["receiver"].isin(places.index)].drop_duplicates("receiver").iterrows():
        limit = _criterion("k_eq_db" if row["k_eq_db"] == row["conflict"] else "k_max_db", row)
        text = Note("{conflict} dB ({limit})", conflict=decibels(row["conflict"]), limit=limit)
        east, north = (round(float(places.loc[row["receiver"], axis]), 2) for axis in ("easting", "northing"))
        is_apart = all(math.dist((east, north), (own.easting, own.northing)) > NEIGHBOURHOOD for own in found)
        if is_apart or places.loc[row["receiver"], "origin"] == "named":
            title = evidence.called(row["receiver"])
            found.append(Deciding(row["receiver"], east, north, row["area"], float(row["conflict"]), text, title))
    return found


def _exercises(evidence: Evidence) -> list[Allowed]:
    unit = Words([our_word("shots") if evidence.is_civil else our_word("runs")])
    return [
        Allowed(
            row.exercise,
            Words([row.period]),
            None if math.isnan(row.planned) else round(float(row.planned), 2),
            None if math.isnan(row.allowed) else int(row.allowed),
            unit,
            row.receiver,
        )
        for row in evidence.allowances().itertuples()
    ]
