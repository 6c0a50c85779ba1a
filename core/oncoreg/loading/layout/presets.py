"""Mappings as TOML files: built in, from plugins, or saved by the user.

A preset's keys are the options of `Mapping`. Those at its top are for any kind, and those under a table such as
[cases] for that kind. A preset with such tables is only for their kinds.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from oncoreg.errors import mistake, suggestion
from oncoreg.loading.kinds import KINDS, OTHER_TABLE, Kind
from oncoreg.loading.layout.checks import check_fields
from oncoreg.loading.layout.input_file import InputFile
from oncoreg.loading.mapping import Mapping
from oncoreg.messages import listed, message
from oncoreg.output.files import write_whole
from oncoreg.vocabulary.options import checked
from oncoreg.vocabulary.toml_files import as_toml, read_toml

BUILT_IN_PRESETS = {path.stem: path for path in sorted((Path(__file__).parent / "built_in_presets").glob("*.toml"))}
# The kinds map and table are left out: map is a key as well, and neither has a layout to share.
_KINDS_WITH_A_TABLE = [name for name in KINDS if name not in ("map", "table")]


def mapping_of(
    kind: Kind, preset: str | Path | None, options: dict[str, object], plugin_presets: dict[str, Path]
) -> Mapping:
    """The preset's keys, then those of its table for this kind, then the user's options."""
    users_mapping = checked(Mapping, options)
    check_fields(kind, users_mapping)
    if preset is None:
        return users_mapping
    path = _find_preset(preset, plugin_presets | BUILT_IN_PRESETS)
    mapping = _merged([*_read_preset(preset, path, kind), users_mapping])
    if mapping.age_table and not users_mapping.age_table and (path.parent / mapping.age_table).is_file():
        return mapping.changed(age_table=str(path.parent / mapping.age_table))
    return mapping


def _find_preset(preset: str | Path, presets: dict[str, Path]) -> Path:
    path = presets.get(str(preset), Path(preset))
    if not path.is_file():
        raise mistake(
            "no-such-preset",
            "there is no preset or file '{name}'. {suggestion}",
            name=preset,
            suggestion=suggestion(str(preset), presets),
        ).in_option("preset")
    return path


def _read_preset(preset: str | Path, path: Path, kind: Kind) -> tuple[Mapping, Mapping]:
    """What it says for any kind, and for this one."""
    values = read_toml(path, message("Check the path."))
    by_kind = {name: values.pop(name) for name in _KINDS_WITH_A_TABLE if isinstance(values.get(name), dict)}
    if by_kind and kind.name not in by_kind:
        raise mistake(
            "preset-not-for-kind",
            "The preset '{name}' is for {kinds}, not for {kind}.",
            name=preset,
            kinds=listed(KINDS[name].noun for name in sorted(by_kind)),
            kind=kind.noun,
        )

    def place(key: str) -> str:
        return f"{path}, {key}"

    for_any_kind = checked(Mapping, values, place)
    for_this_kind = checked(Mapping, by_kind.get(kind.name, {}), place)
    check_fields(kind, for_this_kind if by_kind else for_any_kind)
    return for_any_kind, for_this_kind


def _merged(layers: Sequence[Mapping]) -> Mapping:
    """A later layer wins, field by field and code by code."""
    values: dict[str, Any] = {"map": {}, "set": {}, "code": {}}
    for layer in layers:
        for option, value in layer.model_dump(exclude_unset=True).items():
            if option in ("map", "set"):
                for field in value:  # an earlier layer may have given it the other way
                    values["map"].pop(field, None)
                    values["set"].pop(field, None)
            if option == "code":
                for field, codes in value.items():
                    values["code"][field] = values["code"].get(field, {}) | codes
            elif isinstance(value, dict):
                values[option] = values.get(option, {}) | value
            else:
                values[option] = value
    return Mapping.model_validate(values)


def save_mapping(path: Path, mapping: Mapping, files: Sequence[InputFile]) -> None:
    """With what was inferred written out, so that next year's file is read the same way or refused."""
    model = next((file for file in files if not file.is_beside_counts), files[-1])
    inferred = {option: value for file in files for option, value in file.inferred.items()}
    values = inferred | mapping.model_dump(exclude_defaults=True, exclude={"followed_to"})  # next year has another
    if model.kind is not OTHER_TABLE:
        values["map"] = model.layout.sources | mapping.map
    heading = f"# Use with: oncoreg load {model.kind.name} FILE --preset {path.name}\n"
    write_whole(path, heading + as_toml(values))
