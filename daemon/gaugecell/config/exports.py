"""Files that are written after each part."""

from typing import Literal

from pydantic import Field

from gaugecell.config.section import FilePath, Name, Section


class Export(Section):
    format: Literal["jsonl"] = Field(description="What each file holds")
    folder: FilePath = Field(description="Where the files go")
    plans: list[Name] = Field(default=[], description="Only these plans; by default all")
