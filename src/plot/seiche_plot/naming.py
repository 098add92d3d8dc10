"""Short names for runs, from their options."""
import re
from typing import Sequence

Options = dict[str, str]
# Options that change no result.
HOUSEKEEPING = re.compile(r"-(summary|output|checkpoint|overwrite|resume|restart|wall_limit|options_file|memory_check"
                          r"|.*_(monitor|view))")


def parse_options(line: str) -> Options:
    pairs = (text.partition(" ") for text in re.split(r"\s+(?=-[A-Za-z])", line.strip()))
    return {name: value for name, _, value in pairs if name and not HOUSEKEEPING.match(name)}


def method_name(method: Options) -> str:
    """-ts_type cpg -ts_cpg_degree 2 becomes "cpg, degree 2", and -ts_type rk -ts_rk_type 4 "rk 4"."""
    family = method.get("-ts_type", "")
    parts = [f"{family} {method.get(f'-ts_{family}_type', '')}"]
    for name, value in sorted(method.items(), key=lambda item: (item[0].startswith("-phi"), item[0] != "-phi_type",
                                                                item[0])):
        if name == "-phi_type":
            parts.append(value)
        elif name not in ("-ts_type", f"-ts_{family}_type"):
            words = re.sub(rf"^-(ts_{re.escape(family)}_|ts_|phi_)|_type$", "", name).replace("_", " ")
            parts.append(f"{words} {value}")
    return ", ".join(part.strip() for part in parts if part.strip())


def tell_apart(names: Sequence[str], options: Sequence[Options]) -> list[str]:
    """Adds to equal names the options in which their runs differ."""
    longer = []
    for name, own in zip(names, options):
        rivals = [other for other_name, other in zip(names, options) if other_name == name]
        longer.append(", ".join([name, *(f"{key} {value}".strip() for key, value in own.items()
                                         if any(other.get(key) != value for other in rivals))]))
    return longer
