"""Mappings as TOML files: built in, from plugins, or saved by the user."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from oncoreg.errors import OncoregError, suggestion
from oncoreg.loading.kinds import KINDS, Kind
from oncoreg.loading.layout.columns import check_fields
from oncoreg.loading.layout.file_table import Part
from oncoreg.loading.mapping import Mapping
from oncoreg.messages import listed
from oncoreg.output.export import write_whole
from oncoreg.vocabulary.options import checked
from oncoreg.vocabulary.toml_files import as_toml, read_toml

BUILT_IN_PRESETS = {path.stem: path for path in sorted((Path(__file__).parent / "built_in_presets").glob("*.toml"))}


def mapping_of(kind: Kind, preset: str | Path | None, given: dict[str, object], offered: dict[str, Path]) -> Mapping:
    """The preset's keys, then those of its table for this kind, then the user's own."""
    own = checked(Mapping, given)
    check_fields(kind, own)
    if preset is None:
        return own
    presets = offered | BUILT_IN_PRESETS
    path = presets.get(str(preset), Path(preset))
    if not path.is_file():
        raise OncoregError(f"--preset: there is no preset or file '{preset}'. {suggestion(str(preset), presets)}")
    values = read_toml(path, "Check the path.")
    # The kinds map and table are left out: map is a key as well, and neither has a layout to share.
    by_kind = {name: values.pop(name) for name in KINDS.keys() - {"map", "table"} if isinstance(values.get(name), dict)}
    if by_kind and kind.name not in by_kind:
        raise OncoregError(f"The preset '{preset}' is for {listed(sorted(by_kind))}, not for {kind.name}.")
    layers = [checked(Mapping, layer, lambda key: f"{path}, {key}") for layer in (values, by_kind.get(kind.name, {}))]
    if by_kind or not path.is_relative_to(Path(__file__).parent):
        check_fields(kind, layers[1] if by_kind else layers[0])
    merged = _merged([*layers, own])
    beside_preset = path.parent / (merged.age_table or "")
    return merged.changed(age_table=str(beside_preset)) if not own.age_table and beside_preset.is_file() else merged


def _merged(layers: Sequence[Mapping]) -> Mapping:
    values: dict[str, Any] = {}
    for layer in layers:
        for key, value in layer.model_dump(exclude_unset=True).items():
            if key in ("map", "set"):  # a later layer may give a field the other way
                for other in ("map", "set"):
                    values[other] = {field: v for field, v in values.get(other, {}).items() if field not in value}
            if key == "code":
                value = {field: values.get(key, {}).get(field, {}) | codes for field, codes in value.items()}
            values[key] = values.get(key, {}) | value if isinstance(value, dict) else value
    return Mapping.model_validate(values)


def save_mapping(path: Path, mapping: Mapping, parts: Sequence[Part]) -> None:
    """With what was inferred written out, so that next year's file is read the same way or refused."""
    first = next(part for part in parts if not part.is_beside or part is parts[-1])
    inferred = {key: value for part in parts for key, value in part.inferred.items()}
    values = inferred | mapping.model_dump(exclude_defaults=True, exclude={"followed_to"})  # next year has another
    if first.kind.name != "table":
        values["map"] = first.layout.sources | mapping.map
    heading = f"# Use with: oncoreg load {first.kind.name} FILE --preset {path.name}\n"
    write_whole(path, heading + as_toml(values))
