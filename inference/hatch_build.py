"""Take the metadata from the whole package's, so that the two cannot drift apart."""

import re
import runpy
import tomllib
from pathlib import Path
from typing import Any

from hatchling.metadata.plugin.interface import MetadataHookInterface


class WithoutTraining(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        root = Path(self.root).parent
        whole = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]
        left_out = runpy.run_path(str(root / "zoo" / "errors.py"))["TRAINING_PACKAGES"].values()
        metadata |= {key: whole[key] for key in ("license", "requires-python", "scripts")}
        metadata["dependencies"] = [
            line for line in whole["dependencies"] if re.split(r"[^\w.-]", line)[0] not in left_out
        ]
