"""Using the board's page as a planner does."""

IDLE = "body[data-revision]:not([data-waiting]):has(#task[hidden])"
PATIENCE = 600_000  # milliseconds, in case kernels compile
MODULES = [
    *(f"report/page/{name}.js" for name in ("common", "paper")),
    *(f"board/static/{name}.js" for name in ("client", "editing", "naming")),
]
_ROWS = "sublots().map((s) => [data.job[s[0]], s[1], s[2], data.machine[s[3]], s[5], s[6]])"


def settled(page):
    page.wait_for_selector(IDLE, timeout=PATIENCE)
    return page


def press(page, selector):
    page.click(selector)
    return settled(page)


def rows(page):
    return sorted(map(tuple, settled(page).evaluate(_ROWS)))


def fill(page, form, **values):
    for name, value in values.items():
        page.fill(f"#{form} [name={name}]", str(value))


def monday(hour):
    return f"2027-03-01T{hour:02}:00"


def drop(page, *paths):
    """Files or a folder, from outside the browser."""
    session = page.context.new_cdp_session(page)
    dragged = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
    with page.expect_response("**/upload/**"):
        for kind in ("dragEnter", "dragOver", "drop"):
            session.send(
                "Input.dispatchDragEvent", {"type": kind, "x": 600, "y": 300, "data": dragged}
            )
    return settled(page)
