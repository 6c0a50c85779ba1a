"""How a stratum is named away from its table's headings."""

import polars as pl

from oncoreg import Lines, Stratum, Table, Value, message
from oncoreg.output.charts.chart import draw
from oncoreg.output.wording import Wording
from oncoreg.translation.language import Language


def test_a_chart_is_described_by_the_labels_of_its_columns():
    columns = [Stratum("time", message("Years")), Value("survival", message("Survival"))]
    table = Table("curves", message("Survival"), pl.DataFrame({"time": [0, 5], "survival": [1.0, 0.5]}), columns)
    figure = Lines("curves", message("Survival"), value="survival", x="time")
    [(_, svg)] = draw(figure, table, Wording(language=Language("es")), "key", {}).panels
    assert "De 1,0 (Años 0) a 0,5 (Años 5)" in svg
