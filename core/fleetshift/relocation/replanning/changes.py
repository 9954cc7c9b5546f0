"""What a replan makes of the issued plan."""

import pandas as pd

from fleetshift.relocation.replanning.stocktaking import BEING_DRIVEN, DONE, GONE, OPEN, UNDER_WAY, Stock
from fleetshift.relocation.task_table import end_text

KEPT, BY_BACKUP, HANDED_OVER, DROPPED, NEW = "kept", "backup instead", "handed over", "dropped", "new"
ORDER = DONE, BEING_DRIVEN, UNDER_WAY, KEPT, GONE, BY_BACKUP, HANDED_OVER, DROPPED, NEW
COLUMNS = ["worker", "vehicle_id", "change", "detail"]


def changes(stock: Stock, tasks: pd.DataFrame) -> pd.DataFrame:
    """`COLUMNS` for each task that was issued, and for each new one among these `tasks`.

    Only what the crew must be told has a `detail`.
    """
    now, rows = {task["vehicle_id"]: task for task in tasks.to_dict("records")}, []
    for old in stock.tasks.to_dict("records"):
        change, detail, new = old["state"], "", now.get(old["car"])
        if change in (OPEN, UNDER_WAY) and new and new["to_cell"] == old["to_cell"]:
            del now[old["car"]]
            if old["by_backup"]:
                change, detail = BY_BACKUP, f"the car has gone; worker {new['worker']} takes {old['car']}"
            elif new["worker"] != old["worker"]:
                change, detail = HANDED_OVER, f"to worker {new['worker']}"
            elif change == OPEN:
                change = KEPT
        elif change in (OPEN, UNDER_WAY):
            change, detail = (
                DROPPED,
                "leave the car: time is short, a rule forbids it, or other work earns more",
            )
        elif change == GONE:
            detail = "the car is no longer where it stood"
        rows.append((old["worker"], old["vehicle_id"], change, detail))
    rows += [
        (new["worker"], car, NEW, f"to {end_text(new, 'to')}; {new['reason']}") for car, new in now.items()
    ]
    return pd.DataFrame(rows, columns=COLUMNS).sort_values("worker", kind="stable", ignore_index=True)


def in_a_sentence(table: pd.DataFrame) -> str:
    counts = table["change"].value_counts()
    listed = ", ".join(f"{counts[change]} {change}" for change in ORDER if change in counts)
    return f"Compared with the issued plan: {listed or 'none'}."
