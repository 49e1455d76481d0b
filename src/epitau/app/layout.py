"""The page as it is first served: its controls, and empty places for results."""

from shiny import ui
from shiny.ui import Tag, TagAttrs, TagChild, tags

from epitau.app import answers, catalogue, uploads
from epitau.app.controls import Knob, Menu, Part
from epitau.app.form import ANYWHERE
from epitau.app.opening import Opening

Positions = dict[str, str]


def page(opening: Opening) -> Tag:
    title = opening.rest.get("title")
    tabs = [
        tags.button(label, type="button", data_tab=name, aria_pressed=str(name == "outbreaks").lower())
        for name, label in (("outbreaks", "Outbreaks"), ("cases", "R from cases"))
    ]
    head = tags.head(
        tags.title(f"{title} · epitau" if title else "epitau"),
        tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        tags.link(rel="stylesheet", href="explore.css"),
        tags.link(rel="icon", href="data:,"),
        tags.script(src="explore.js", defer=True),
    )
    header = tags.header(tags.h1(title or "Explore an epidemic"), tags.nav(tabs, aria_label="Views"))
    main = tags.main(
        _outbreaks(opening),
        _cases(opening.positions),
        data_limit=str(uploads.MEGABYTES * 10**6),
        data_too_large=uploads.TOO_LARGE,
    )
    return tags.html(head, tags.body(header, main), lang="en")


def _outbreaks(opening: Opening) -> Tag:
    positions = opening.positions
    controls: list[TagChild] = [
        [tags.p(note, class_="hint") for note in opening.notes],
        _group("The disease", _menu(opening.profile, positions), _menu(opening.strength, positions)),
        _group("Measures", [_measure(part, positions) for part in opening.measures]),
        _group("The population", _menu(opening.contacts, positions), _menu(opening.start, positions)),
        _group(catalogue.RUNS.label, _part(catalogue.RUNS, positions)),
    ]
    actions = [
        _action("pin", "Pin as baseline"),
        _action("unpin", "Unpin", hidden=True),
        _action("scenario", "Download scenario"),
        _action("report", "Download report"),
    ]
    results = [
        tags.div(
            _status("outbreaks", actions), _message(ANYWHERE), _result("incidence"), class_="lead-chart"
        ),
        tags.div(
            _message("pin"),
            _message("outbreaks_download"),
            _result("numbers"),
            _result("averted"),
            tags.div(_result("infection"), _result("prevalence"), class_="pair"),
            _result("outbreaks_warnings"),
            class_="details",
        ),
    ]
    return _view("outbreaks", controls, results)


def _cases(positions: Positions) -> Tag:
    controls = [
        _group("Your counts", _part(catalogue.CASES, positions)),
        _group("The disease", _menu(catalogue.GENERATION, positions)),
        _group(catalogue.REPORTING.label, _part(catalogue.REPORTING, positions)),
    ]
    results = tags.div(
        _status("cases", _action("growth_report", "Download report")),
        _message("cases_download"),
        _result("growth"),
        class_="details",
    )
    return _view("cases", controls, results, hidden=True)


def _view(name: str, controls: TagChild, results: TagChild, *, hidden: bool = False) -> Tag:
    return tags.div(
        tags.section(controls, class_="controls", aria_label="Controls"),
        tags.section(results, class_="results", aria_label="Results", tabindex="0"),
        id=name,
        class_="view",
        data_state="stale",
        hidden=hidden,
    )


def _status(view: str, actions: TagChild) -> Tag:
    status = tags.p("Starting…", id=f"{view}_status", class_="status", role="status")
    return tags.div(status, tags.div(actions, class_="actions"), class_="bar")


def _action(name: str, label: str, *, hidden: bool = False) -> Tag:
    return tags.button(label, type="button", id=name, data_action=name, hidden=hidden)


def _result(name: str) -> Tag:
    return tags.div(id=name, class_="result")


def _message(place: str) -> Tag:
    return tags.div(id=f"{place}_message", class_="message", role="alert")


def _group(title: str, *children: TagChild) -> Tag:
    return tags.fieldset(tags.legend(title), *children)


def _control(name: str) -> TagAttrs:
    """The script sends all controls together, so Shiny is told to leave them alone."""
    return {
        "id": name,
        "data-control": "",
        "data-shiny-no-bind-input": "",
        "aria-describedby": f"{name}_message",
        "autocomplete": "off",
    }


def _menu(menu: Menu, positions: Positions) -> Tag:
    chosen = positions[menu.name]
    options = [tags.option(part.label, value=part.name, selected=part.name == chosen) for part in menu.parts]
    return tags.div(
        tags.label(menu.label, for_=menu.name),
        tags.select(_control(menu.name), options),
        _message(menu.name),
        [
            tags.div(
                _part(part, positions), data_when=menu.name, data_is=part.name, hidden=part.name != chosen
            )
            for part in menu.parts
        ],
        [_knob(menu.shared.control(knob.key), knob, positions) for knob in menu.knobs],
        class_="menu",
    )


def _measure(part: Part, positions: Positions) -> Tag:
    is_on = bool(positions.get(part.name))
    return tags.div(
        tags.label(tags.input(_control(part.name), type="checkbox", checked=is_on), part.label),
        tags.div(
            _part(part, positions),
            data_when=part.name,
            data_is="on",
            hidden=not is_on,
            role="group",
            aria_label=part.label,
        ),
        class_="measure",
    )


def _part(part: Part, positions: Positions) -> TagChild:
    return [
        tags.p(part.hint, class_="hint") if part.hint else None,
        [_knob(part.control(knob.key), knob, positions) for knob in part.knobs],
        [_file(part.control(file.key), file.label) for file in part.files],
        _message(part.name),
        tags.div(id=f"{part.name}_understood", class_="understood"),
        _answers(part) if part.files else None,
    ]


def _knob(name: str, knob: Knob, positions: Positions) -> Tag:
    low, high, step = knob.slider
    value = positions[name]
    return tags.div(
        tags.label(
            knob.label, " ", tags.small(f"({knob.unit})" * bool(knob.unit)), for_=name, id=f"{name}_label"
        ),
        tags.input(
            id=f"{name}_slider",
            type="range",
            min=low,
            max=high,
            step=step,
            value=value or high,
            data_box=name,
            aria_labelledby=f"{name}_label",
            autocomplete="off",
        ),
        tags.input(_control(name), type="text", inputmode="decimal", value=value, placeholder=knob.blank),
        _message(name),
        class_="knob",
    )


def _file(name: str, label: str) -> Tag:
    chooser = ui.input_file(name, f"{label} (up to {uploads.MEGABYTES} MB)", placeholder="or drop it here")
    return tags.div(chooser, _message(name), tags.div(id=f"{name}_top"), class_="file")


def _answers(part: Part) -> Tag:
    name = part.control("answers")
    options = [[tags.dt(option), tags.dd(text)] for option, text in answers.options_of(part.name).items()]
    return tags.div(
        tags.label("Answers for the reader, one on each line", for_=name),
        tags.textarea(_control(name), rows="2", placeholder="name = value", spellcheck="false"),
        _message(name),
        tags.details(tags.summary("What can be answered"), tags.dl(options)),
        class_="answers",
    )
