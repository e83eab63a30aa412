"""Reading and pointing at a Gantt chart in a browser."""

_POINT = """([row, time]) => {
    const { left, top } = gantt.canvas.getBoundingClientRect();
    return [left + gantt.frame.x(time), top + gantt.frame.y(gantt.names.indexOf(row) + 0.5)];
}"""


def spans(page, kind="work"):
    return page.evaluate("kind => gantt.marks[kind].map((mark) => [mark.start, mark.end])", kind)


def point(page, row, time):
    """In the window."""
    page.locator("#gantt canvas").scroll_into_view_if_needed()
    return page.evaluate(_POINT, [row, time])


def colour_at(page, row, time):
    """As it is painted, a little above the labels."""
    return page.evaluate(
        """([row, time]) => {
            const { frame, names, painter } = gantt;
            const x = frame.x(time) * frame.scale;
            const y = frame.y(names.indexOf(row) + 0.17) * frame.scale;
            const [...rgb] = painter.pen.getImageData(x, y, 1, 1).data.slice(0, 3);
            return `#${rgb.map((part) => part.toString(16).padStart(2, "0")).join("")}`;
        }""",
        [row, time],
    )


def drag(page, source, target):
    page.mouse.move(*point(page, *source))
    page.mouse.down()
    page.mouse.move(*point(page, *target), steps=4)
    page.mouse.up()


def expose(page, *modules):
    """Lets `evaluate` use what these modules export, by its bare name."""
    page.evaluate(
        """async (addresses) => {
            for (const module of await Promise.all(addresses.map((own) => import(own))))
                for (const name of Object.keys(module))
                    Object.defineProperty(window, name, { get: () => module[name] });
        }""",
        list(modules),
    )
