"""What the lines above a table state about the recording, in the form ``key: value`` or ``key,value``."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo

from zoo.devices.parsing.names import side_named
from zoo.devices.parsing.spellings import declared_order
from zoo.devices.parsing.text import parse_number
from zoo.devices.parsing.units import unit_named
from zoo.devices.zones import stated_zone


@dataclass(frozen=True)
class Preamble:
    rate_hz: float | None = None
    unit: str | None = None
    zone: tzinfo | None = None
    wrist: str | None = None
    date_order: str | None = None

    @classmethod
    def of(cls, lines: Sequence[str]) -> "Preamble":
        """Keys are matched in any letter case, with or without spaces, and after a mark of comment."""
        facts: dict[str, str] = {}
        for line in lines:
            if found := re.match(r"\W*([A-Za-z][\w ()]*?)\W*?[:=,;\t][\s,;\"]*(.*)", line[:300]):
                key = re.sub(r"\(.*|[^a-z]", "", found[1].lower())
                facts.setdefault(key, found[2].strip(' \t\0",;'))

        def stated(keys: str) -> str:
            return next((value for key, value in facts.items() if value and re.fullmatch(keys, key)), "")

        rate = stated("(sampl(e|ing)|measurement|update|output)(rate|frequency)(hz)?")
        hertz = parse_number(re.sub(r"(?i)\s*hz$", "", rate))
        return cls(
            hertz if hertz and 0 < hertz <= 100_000 else None,
            unit_named(stated("(acc(eleration|elerometer)?)?units?")),
            stated_zone(stated("timezone|utcoffset")),
            side_named(stated("wrist|(device|sensor|body|wear)?(location(code)?|position|placement|side)")),
            declared_order(stated("(date|time|datetime|timestamp)format")),
        )
