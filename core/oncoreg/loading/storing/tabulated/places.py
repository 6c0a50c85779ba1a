"""Names the file and line of a row, for an error."""

from collections.abc import Sequence

import polars as pl

from oncoreg.loading.layout.input_file import InputFile
from oncoreg.messages import Message, message


class Places:
    def __init__(self, files: Sequence[InputFile]) -> None:
        self._by_file_id = {file.id: file.place for file in files}

    def of_first(self, rows: pl.DataFrame) -> Message:
        return message("{place}, line {line}", place=self._by_file_id[rows["file_id"][0]], line=rows["line"][0])

    def of_pair(self, pair: pl.DataFrame) -> Message:
        if pair["file_id"].n_unique() > 1:
            return message("{first} and {second}", first=self.of_first(pair), second=self.of_first(pair[1:]))
        first, second = sorted(pair["line"])
        place = self._by_file_id[pair["file_id"][0]]
        return message("{place}, lines {first} and {second}", place=place, first=first, second=second)
