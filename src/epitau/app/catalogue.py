"""Every control of the page, in plain words."""

from epitau.app.controls import File, Knob, Menu, Part

DISEASES = {
    "covid19": "COVID-19",
    "influenza": "Influenza",
    "measles": "Measles",
    "sars": "SARS",
    "mers": "MERS",
    "ebola": "Ebola",
    "smallpox": "Smallpox",
    "mpox": "Mpox",
}


def _days(key: str, label: str, low: float, high: float, start: float | None, blank: str = "") -> Knob:
    return Knob(key, label, "days", (low, high, 0.5), start, blank, most=3650)


def _day(key: str, label: str, start: float | None, blank: str = "") -> Knob:
    return Knob(key, label, "day", (0, 200, 1), start, blank, most=36_500)


def _share(key: str, label: str, start: float) -> Knob:
    return Knob(key, label, "%", (0, 100, 1), start)


def _people(key: str, most: int) -> Knob:
    return Knob(key, "Population", "people", (500, 50_000, 500), 10_000, is_whole=True, least=2, most=most)


def _from_file(reader: str, label: str, hint: str, *files: File) -> Part:
    return Part(reader, label, {"type": reader}, files=files, hint=hint)


def _scaled(key: str, choice: str, label: str, unit: str, *numbers: float, least: int = 0) -> Part:
    low, high, step, start = numbers
    return Part(key, choice, knobs=(Knob(key, label, unit, (low, high, step), start, least=least),))


_ROSTER = File("people", "People and their groups, if you have them", is_needed=False)
_ISOLATION = _days("isolation", "Isolation lasts", 1, 21, None, "to recovery")

PROFILE = Menu(
    "profile",
    "Infectiousness over an infection",
    (
        Part(
            "gamma",
            "Rises, then falls",
            {"type": "Gamma"},
            (
                _days("peak", "Most infectious after", 0.5, 20, 4),
                _days("duration", "Recovers after", 2, 40, 21),
            ),
        ),
        Part("constant", "Constant", {"type": "Constant"}, (_days("duration", "Recovers after", 1, 30, 7),)),
        Part(
            "markov",
            "Constant, with random recovery (SIR)",
            {"type": "Markov"},
            (_days("mean_duration", "Recovers on average after", 1, 30, 7),),
        ),
        Part("viral", "Follows each person's viral load", {"type": "ViralLoad"}),
        *(Part(name, label, {"type": "preset", "name": name}) for name, label in DISEASES.items()),
        _from_file(
            "read_viral_load",
            "From my file of viral loads",
            "A row for each test: a person, a day, and a Ct value or a load.",
            File("path", "Viral loads"),
        ),
        _from_file(
            "read_profile",
            "From my table of infectiousness",
            "A row for each day since infection, with a value.",
            File("path", "Table of infectiousness"),
        ),
    ),
    (Knob("with_dispersion", "Superspreading", "small k: much", (0.1, 5, 0.1), None, "none"),),
)

CONTACTS = Menu(
    "contacts",
    "Who meets whom",
    (
        Part("mixed", "Everyone meets everyone", {"type": "FullyMixed"}, (_people("size", 1_000_000),)),
        Part(
            "network",
            "A network with hubs",
            {
                "type": "ConfigurationModel",
                "degrees": {"type": "power_law", "exponent": 3, "seed": 1},
                "sample": {"seed": 1},
            },
            (
                _people("degrees.size", 100_000),
                Knob("degrees.low", "Fewest contacts", "people", (1, 30, 1), 8, is_whole=True, most=100),
                Knob("degrees.high", "Most contacts", "people", (30, 400, 5), 100, is_whole=True, most=1000),
            ),
        ),
        Part(
            "town",
            "Households in a town",
            {
                "type": "Layers",
                "layers": {
                    "home": {"type": "Clusters.from_sizes", "shares": [0.3, 0.3, 0.2, 0.2], "seed": 1},
                    "community": {"type": "FullyMixed"},
                },
            },
            (
                _people("layers.home.size", 100_000),
                Knob("weights.community", "Contact outside the home", "housemates' worth", (0, 10, 0.1), 2),
            ),
            hint="Made-up households of one to four people.",
        ),
        _from_file(
            "read_network",
            "From my network file",
            "A list of links, an adjacency matrix or a graph file.",
            File("path", "Network"),
            _ROSTER,
        ),
        _from_file(
            "read_matrix",
            "From my contact matrix",
            "Daily contacts between groups, and the number of people in each group.",
            File("path", "Contact matrix"),
            File("population", "Population by group"),
        ),
        _from_file(
            "read_temporal",
            "From my records of timed contacts",
            "A row for each contact: a time and two people.",
            File("path", "Records"),
            _ROSTER,
        ),
        _from_file(
            "read_people",
            "From my list of people in households",
            "A row for each person, with columns such as household and class.",
            File("path", "List of people"),
        ),
    ),
)

STRENGTH = Menu(
    "strength",
    "Strength, before any measure",
    (
        _scaled("r0", "By R₀", "R₀", "cases per case", 0.5, 10, 0.1, 3),
        _scaled("doubling_time", "By doubling time", "Cases double every", "days", 1, 30, 0.5, 5),
        _scaled("growth_rate", "By growth rate", "Growth rate", "per day", -0.1, 0.5, 0.01, 0.1, least=-10),
        _scaled("r0_index", "By what a first case does", "A first case infects", "people", 0.5, 10, 0.1, 2),
        _scaled("r0_network", "By R₀ on lasting links", "R₀ on links", "cases per case", 0.5, 10, 0.1, 2),
        _scaled("exposure", "By exposure", "Exposure", "per unit of contact", 0.01, 3, 0.01, 0.3),
        Part("unscaled", "Take the profile's rates as they are"),
    ),
)

START = Menu(
    "start",
    "First cases",
    (
        Part(
            "count",
            "A number of people",
            knobs=(Knob("initial", "Infected on day 0", "people", (1, 100, 1), 10, is_whole=True),),
        ),
        Part(
            "share",
            "A share of the population",
            knobs=(Knob("initial", "Infected on day 0", "%", (0.1, 10, 0.1), 1),),
        ),
    ),
)

RUNS = Part(
    "runs",
    "Simulation",
    knobs=(
        Knob("days", "Follow it for", "days", (20, 730, 10), 200, "to the end", least=1, most=36_500),
        Knob("simulate.runs", "Outbreaks", "runs", (50, 2000, 50), 1000, is_whole=True, least=2, most=10_000),
        Knob("simulate.seed", "Random seed", "", (1, 100, 1), 1, is_whole=True, most=2**64),
    ),
)

MEASURES = (
    Part(
        "testing",
        "Regular testing",
        {"type": "Screening"},
        (
            _days("every", "A test every", 1, 21, 7),
            _days("delay", "The result takes", 0, 7, 1),
            _share("participation", "People who take part", 80),
            _share("sensitivity", "A test finds", 90),
            Knob("limit", "Least viral load found", "log₁₀", (1, 8, 0.5), None, "any"),
            _day("start", "Testing begins", 0),
            _ISOLATION,
        ),
    ),
    Part(
        "symptoms",
        "Isolation at symptoms",
        {"type": "SymptomIsolation"},
        (
            _days("onset", "Symptoms begin after", 0, 14, 5),
            _share("share", "Cases who isolate", 50),
            _ISOLATION,
        ),
    ),
    Part(
        "tracing",
        "Contact tracing",
        {"type": "Tracing"},
        (
            _share("coverage", "Contacts reached", 70),
            _days("delay", "Reaching them takes", 0, 7, 1),
            _days("quarantine", "Quarantine lasts", 1, 21, 14),
        ),
        hint="It needs a network or households, and testing or isolation at symptoms.",
    ),
    Part(
        "distancing",
        "Fewer contacts",
        {"type": "ContactReduction"},
        (
            _share("by", "Contacts fall by", 40),
            _day("start", "From", 20),
            _day("end", "Until", None, "no end"),
        ),
    ),
    Part(
        "vaccines",
        "Vaccination",
        {"type": "Vaccination"},
        (
            _share("coverage", "People vaccinated", 50),
            _share("efficacy", "Protection", 80),
            _day("start", "Given on", 0),
        ),
    ),
)

CASES = _from_file(
    "read_cases",
    "Counts of cases",
    "Counts by day or by week, running totals, or a row for each case.",
    File("path", "Counts of cases"),
)

GENERATION = Menu(
    "generation",
    "Time from one infection to the next",
    (
        *(Part(f"as_{name}", f"As for {label}", {"name": name}) for name, label in DISEASES.items()),
        Part(
            "interval",
            "By its mean and spread",
            knobs=(_days("mean", "Mean", 1, 25, 5), _days("sd", "Standard deviation", 0.5, 10, 2)),
        ),
    ),
)

REPORTING = Part(
    "reporting",
    "Reporting and forecast",
    knobs=(
        _days("mean", "From infection to being counted", 0, 21, 7),
        _days("sd", "Standard deviation of that delay", 0, 10, 3.5),
        Knob("forecast", "Forecast for", "days", (0, 42, 1), 14, is_whole=True, most=365),
    ),
)
