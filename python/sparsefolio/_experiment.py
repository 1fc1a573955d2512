"""From a dictionary to the text of an experiment file, which the library checks as any other."""

import datetime
import os
import uuid
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from ._data import add_data, side_file
from ._function import caller, estimator
from ._native import Engine, Error, Notice
from ._numbers import in_pandas, name_of, refusal, unicode


def plain(value: Any, key: str) -> Any:
    """`value` in the types that TOML has. A key that is None is left out."""
    if isinstance(value, np.datetime64):
        value = str(value)[:10]
    if isinstance(value, np.float32 | np.float16):
        return float(str(value))  # 0.1, and not the 0.10000000149 that it is stored as.
    if isinstance(value, np.generic | np.ndarray | pd.Index):
        value = value.tolist()
    if isinstance(value, str):
        return unicode(value)
    if isinstance(value, bool | int | float):
        return value
    if isinstance(value, Mapping | pd.Series):
        pairs = [(name_of(name), item) for name, item in value.items() if item is not None]
        table = {name: plain(item, name) for name, item in pairs}
        if len(table) < len(pairs):
            raise refusal(f"`{key}` has a name twice", "keep one")
        return table
    if isinstance(value, list | tuple | range):
        return [plain(item, key) for item in value]
    if isinstance(value, os.PathLike):
        return unicode(os.fsdecode(value))
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    raise refusal(
        f"`{key}` cannot take a value of the type {type(value).__name__}",
        "give a number, text, a flag, a list or a dictionary",
    )


def with_data(engine: Engine, dataset: Any) -> Any:
    """Hands over a dataset's tables, and returns its other keys."""
    if not isinstance(dataset, Mapping):
        return dataset
    if dataset.get("data") is None:
        return with_files(engine, dataset, dataset)
    keys = {"name": "data", **dataset}
    for key in ("path", "source"):
        if keys.get(key) is not None:
            raise refusal(f"a dataset has both `data` and `{key}`", "remove one")
    if not isinstance(keys["name"], str):
        raise refusal("a dataset with `data` has one `name`", "give it as text")
    add_data(engine, keys["name"], keys.pop("data"), keys)
    return with_files(engine, keys, keys)


def with_files(engine: Engine, table: Mapping[str, Any], dataset: Mapping[str, Any]) -> Any:
    """Hands over each DataFrame or Series under these keys as a file, and puts its path there."""
    keys = {}
    for key, given in table.items():
        value = in_pandas(given)
        if isinstance(value, pd.DataFrame | pd.Series):
            path = add_side_file(engine, key, side_file(value, key, dataset))
            is_path = key == "path" or (key == "universe" and table is dataset)
            keys[key] = path if is_path else {"path": path}
        elif isinstance(value, Mapping):
            keys[key] = with_files(engine, value, dataset)
        else:
            keys[key] = given
    return keys


def add_side_file(engine: Engine, key: str, content: bytes) -> str:
    return register(f"(in memory) {key}", lambda path: engine.add_file(path, content))


def with_function(engine: Engine, method: Any) -> Any:
    """Makes a method's `function` a solver, and returns the keys that choose it."""
    if not isinstance(method, Mapping) or method.get("function") is None:
        return method
    keys = {"model": "custom", **method}
    function = keys.pop("function")
    if not callable(function):
        raise refusal("`function` is not callable", "give the function itself, with no brackets")
    for key in ("solver", "command"):
        if keys.get(key) is not None:
            raise refusal(f"a method has both `function` and `{key}`", "remove one")
    own = title_of(function)
    solver = register(own, lambda name: engine.add_function(name, caller(function, own)))
    return {"name": own, **keys, "solver": solver}


def with_estimators(engine: Engine, method: Any, named: dict[tuple[str, int], str]) -> Any:
    """Puts names in place of the functions under `mean` and `covariance`.

    `named` has those already registered, so that methods with one function share its estimates.
    """

    def name_for(value: Any, key: str) -> Any:
        if isinstance(value, list | tuple):
            return [name_for(item, key) for item in value]
        if not callable(value):
            return value
        if (key, id(value)) not in named:
            # No cache can tell what a function depends on, so each run is a new version.
            call, version = estimator(value, title_of(value), key), uuid.uuid4().hex
            named[key, id(value)] = register(
                title_of(value), lambda name: engine.add_estimator(key, name, version, call)
            )
        return named[key, id(value)]

    if not isinstance(method, Mapping):
        return method
    return {**method, **{key: name_for(method.get(key), key) for key in ("mean", "covariance")}}


def title_of(function: Any) -> str:
    own = getattr(function, "__name__", "")
    return own if own.isidentifier() else "function"


def register(title: str, add: Callable[[str], None]) -> str:
    """Adds something under the first free name of `title`, `title-2` and so on."""
    name, number = title, 1
    while True:
        try:
            add(name)
            return name
        except Error:
            number += 1
            name = f"{title}-{number}"


def text_of(engine: Engine, experiment: Mapping[str, Any]) -> str:
    """Gives `engine` the data and functions of `experiment`, and returns the rest as TOML."""
    keys = dict(experiment)
    named: dict[tuple[str, int], str] = {}

    def with_functions(engine: Engine, method: Any) -> Any:
        return with_function(engine, with_estimators(engine, method, named))

    for section, prepare in [("datasets", with_data), ("methods", with_functions)]:
        tables = keys.get(section)
        if isinstance(tables, list | tuple):
            keys[section] = [prepare(engine, table) for table in tables]
        else:
            keys[section] = prepare(engine, tables)
    return tomli_w.dumps(plain(keys, "experiment"))


def engine_for(offline: bool, threads: int | None, force: bool = False) -> Engine:
    if threads is not None and not (isinstance(threads, int | np.integer) and threads >= 1):
        raise refusal(f"`threads` is {threads!r}", "give a whole number from 1, or None for all")
    return Engine(bool(offline), int(threads or 0), bool(force))


def warn(notices: list[str], depth: int = 1) -> None:
    """Points at the user's line, which is `depth` calls above the caller."""
    for notice in notices:
        warnings.warn(notice, Notice, stacklevel=2 + depth)
