"""Between a tab and the workspace: saving the set-up, and the plans that were issued."""

from dataclasses import replace

import pandas as pd

from fleetshift.runtime.errors import FleetshiftError
from fleetshift.workspace.folder import SavedElsewhere
from fleetshift.workspace.issued_plans import IssuedPlan
from fleetshift_dashboard import state


def has_changes() -> bool:
    """Whether the tab holds anything that the workspace lacks. The demo city is never saved."""
    tab = state.tab()
    setup, saved = tab.setup, tab.saved
    return not tab.made_up and not (
        saved and (setup.files, setup.settings) == (saved.files, saved.settings) and _same_zones()
    )


def removes_bookings() -> bool:
    """Whether the workspace holds an export that this tab does not."""
    tab = state.tab()
    return bool(tab.saved and {*tab.saved.files.get("bookings", ())} - {*tab.setup.files["bookings"]})


def save(overwrite: bool = False) -> None:
    """Save the set-up, which fixes its zones. If another tab has saved in the meantime, only note that."""
    tab = state.tab()
    setup = replace(tab.setup, zones=state.city().zones)
    try:
        tab.revision = tab.launch.workspace.save(setup, None if overwrite else tab.revision)
    except SavedElsewhere:
        tab.saved_elsewhere = True
    else:
        tab.setup, tab.saved, tab.saved_elsewhere = setup, setup, False


def issued_plans() -> list[IssuedPlan]:
    """The plans issued for the city that this tab shows, oldest first."""
    tab, city = state.tab(), state.city()
    if tab.made_up:
        return tab.demo_plans
    plans = tab.launch.workspace.plans(city.timezone)
    return [plan for plan in plans if plan.is_in(city.zones)]


def issue(plan: IssuedPlan) -> None:
    """Keep a plan, together with the set-up that it was made from."""
    tab = state.tab()
    if tab.made_up:
        others = [other for other in tab.demo_plans if other.at != plan.at]
        tab.demo_plans = sorted([*others, plan], key=lambda each: each.at)
        return
    if removes_bookings():
        raise FleetshiftError(
            "Not issued: the workspace holds other bookings. Save in the sidebar to replace them."
        )
    if has_changes():
        save()
        if tab.saved_elsewhere:
            raise FleetshiftError(
                "Not issued: someone saved in another tab. Settle that in the sidebar first."
            )
    tab.launch.workspace.issue(plan, state.city().zones)


def tick(at: pd.Timestamp, vehicle_id: str, done: bool) -> None:
    tab = state.tab()
    if not tab.made_up:
        tab.launch.workspace.tick(at, state.city().zones, vehicle_id, done)
        return
    for plan in tab.demo_plans:
        if plan.at == at:
            plan.tasks.loc[plan.tasks["vehicle_id"] == vehicle_id, "done"] = done


def _same_zones() -> bool:
    saved = state.tab().saved
    return bool(
        saved and saved.zones is not None and saved.zones.geometry.equals(state.city().zones.geometry)
    )
