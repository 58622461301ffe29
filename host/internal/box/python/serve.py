"""Serves a function of the user's as JSON lines. It runs on Python 3.6 and later.

The arguments are the file and the function. The first request has the names of the variables,
or null if they are to come from the function, names those that are integers or otherwise
discrete, and says whether the outputs have roles. Lines for the user may come before its reply.
"""

import fnmatch
import inspect
import json
import numbers
import os
import sys
import traceback
import types
from collections.abc import Iterable, Mapping, Set
from typing import Any, Callable, Dict, List, Optional, Tuple

Reply = Dict[str, Any]
Call = Callable[[List[float]], Any]
Say = Callable[[str], Any]

RESULTS = "return a number, a sequence or an array of numbers, or a dict of those"


class Misuse(Exception):
    """A fault that one line explains."""


def load(path: str, name: str) -> Any:
    """Runs the file as a module, and returns its function."""
    stem = os.path.splitext(os.path.basename(path))[0]
    module = types.ModuleType("model" if stem == "__main__" else stem)
    module.__file__ = os.path.abspath(path)
    sys.modules.setdefault(module.__name__, module)  # for pickle and dataclasses
    sys.path.insert(0, os.path.dirname(module.__file__))
    sys.argv = [path]
    sys.dont_write_bytecode = True  # such a cache misses an edit within the same second
    with open(path, "rb") as file:
        source = file.read()
    exec(compile(source, module.__file__, "exec"), vars(module))

    function = vars(module).get(name)
    if callable(function):
        return function
    own = [key for key, value in vars(module).items()
           if inspect.isfunction(value) and value.__module__ == module.__name__]
    fault = f"there is no function {name}" if name else f"write {path}:FUNCTION"
    raise Misuse(f"{fault}; the file defines {', '.join(own) or 'none outside __main__'}")


def is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def bind(function: Any, title: str, names: Optional[List[str]],
         integers: List[str], restricted: List[str], say: Say) -> Tuple[Call, Reply]:
    """Returns the way to call the function at a point, and the description of its variables."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:  # it is compiled
        return by_vector(function), {"dim": None}
    plain = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    required = [p for p in plain if p.default is p.empty]
    if not plain and parameters and parameters[0].kind is parameters[0].VAR_POSITIONAL:
        return lambda x: function(*x), {"dim": None}

    known = [p.name for p in plain]
    if plain and not set(names or ()) & set(known) and required in ([], plain[:1]):
        first = plain[0]
        if required and first.annotation not in (float, "float"):
            return by_vector(function), {"dim": None}
        start = first.default.tolist() if hasattr(first.default, "tolist") else first.default
        if isinstance(start, (list, tuple)) and all(map(is_number, start)):
            return by_vector(function), {"x0": [float(v) for v in start]}

    variables = [p for p in plain if p.default is p.empty
                 or is_number(p.default)
                 and (p.annotation not in (int, "int") or p.name in integers)]
    if names is None:
        if not variables:
            raise Misuse(f"{title} has no argument that could be a variable; "
                         "give it some, as in (a=1.0, k=0.5), or name them with --var")
        whole = [p for p in variables if type(p.default) is int
                 and p.annotation not in (float, "float") and not is_among(p.name, restricted)]
        if whole:
            name, start = whole[0].name, whole[0].default
            say(f"warning: {title} has a whole number for {', '.join(p.name for p in whole)}, "
                f"but will get any real one; write {name}={start}.0 if that is meant, "
                f"{name}: int = {start} to hold it, or add --integer {name}")
        return by_name(function, plain, [p.name for p in variables]), {
            "names": [p.name for p in variables],
            "x0": [None if p.default is p.empty else float(p.default) for p in variables],
        }
    for name in names:
        if name not in known and not any(p.kind is p.VAR_KEYWORD for p in parameters):
            raise Misuse(f"{title} has no argument {name}; it takes {', '.join(known) or 'none'}")
    for p in required:
        if p.name not in names:
            raise Misuse(f"{title} needs {p.name}; give it a default, or add --var {p.name}=START")
    held = [f"{p.name}={p.default}" for p in variables if p.name not in names]
    if held:
        say(f"info: --var does not name these arguments of {title}, so they are held: "
            + ", ".join(held))
    return by_name(function, plain, names), {"dim": len(names)}


def is_among(name: str, selections: List[str]) -> bool:
    """Says whether any of some NAMES may select a variable."""
    return any(s == "all" or ".." in s or fnmatch.fnmatchcase(name.lower(), s.lower())
               for s in selections)


def by_vector(function: Any) -> Call:
    try:
        array = __import__("numpy").array
    except ImportError:
        return lambda x: function([float(v) for v in x])
    return lambda x: function(array(x, float))


def by_name(function: Any, parameters: List[inspect.Parameter], names: List[str]) -> Call:
    positional = [p for p in parameters if p.kind is p.POSITIONAL_ONLY]

    def call(x: List[float]) -> Any:
        if len(x) != len(names):
            raise Misuse(f"takes {', '.join(names)}, but the run has {len(x)} variables")
        given = dict(zip(names, x))
        return function(*[given.pop(p.name, p.default) for p in positional], **given)
    return call


def is_pandas(value: Any, kind: str) -> bool:
    return isinstance(value, getattr(sys.modules.get("pandas"), kind, ()))


def reply_for(result: Any, roles: bool) -> Reply:
    if isinstance(result, float):
        return {"f": result}
    if is_pandas(result, "Series"):
        if result.index.name is None and result.index.inferred_type == "string":
            return {"outputs": named(result.items())}  # its labels name its values
        if result.name is not None or keys(result.index):
            result = {"y" if result.name is None else result.name: result}
    if is_pandas(result, "DataFrame") or isinstance(result, Mapping):
        values: Any = named(result.items())
    elif result is None:
        raise Misuse(f"returned None; {RESULTS}")
    else:
        values = plain(result, "")
    if values in ([], {}):
        raise Misuse(f"returned an empty {type(result).__name__}; {RESULTS}")
    while not roles and isinstance(values, list) and len(values) == 1:
        values = values[0]  # a function may give a number here, and an array of one there
    return {"outputs" if isinstance(values, (list, dict)) else "f": values}


def keys(index: Any) -> Dict[str, Any]:
    """Returns the levels of a pandas index that say more than a row's place."""
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    return {"date" if level.name is None else str(level.name): level for level in levels
            if level.name is not None or level.dtype.kind == "M"}


def named(items: Any) -> Reply:
    """Returns the entries of a dict or the columns of a table, after the keys in their indexes."""
    indexes: Reply = {}
    outputs: Reply = {}
    for key, value in items:
        name = str(key)
        if name in outputs:
            raise Misuse(f"returned two outputs named {name}")
        outputs[name] = column(value, name)
        for title, level in (keys(value.index) if is_pandas(value, "Series") else {}).items():
            rows = column(level, title)
            if indexes.setdefault(title, rows) != rows:
                raise Misuse(f"returned series that differ in their {title}; join them in a table")
    return {**indexes, **outputs}


def column(value: Any, name: str) -> Any:
    """Returns numbers, or else a key: a list of text, such as dates or sites."""
    cells = plain(value, name)
    if isinstance(cells, list) and str in set(map(type, cells)):
        return ["" if cell is None or cell != cell else str(cell) for cell in cells]
    return cells


def plain(value: Any, name: str, depth: int = 0) -> Any:
    """Returns a value in JSON's types. A list under a name may hold text and dates."""
    is_cell = bool(name) and depth == 1
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    if kind == "M" and not hasattr(value, "to_numpy"):
        value = value.astype("datetime64[us]")  # finer times would become integers
    if hasattr(value, "tolist") and kind != "m":
        simple = kind in ("f", "i", "u") and type(value).__name__ == "ndarray"
        simple, value = simple and value.itemsize <= 8, value.tolist()
        if simple:
            return value
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, float) or is_cell and isinstance(value, str):
        return value
    if is_cell and hasattr(value, "isoformat") and hasattr(value, "year"):
        return value.isoformat()
    if is_cell and is_pandas(value, "Period"):
        return value.start_time.isoformat()
    if not (isinstance(value, (str, bytes, Mapping, Set)) or is_pandas(value, "DataFrame")):
        try:
            if isinstance(value, Iterable) and getattr(value, "ndim", 1) != 0:
                return [v if type(v) is float else plain(v, name, depth + 1) for v in value]
            if kind != "m" and not isinstance(value, complex):
                return float(value)
        except TypeError:
            if isinstance(value, types.GeneratorType):
                raise  # from the user's own code
    place = f" under {name!r}" if name else ""
    shown = " ".join(repr(value).split())[:60]
    raise Misuse(f"returned a value of the type {type(value).__name__}{place}: {shown}; {RESULTS}")


def explain(error: BaseException, path: str) -> str:
    """Returns a line on an exception, and then its traceback from the user's own code on."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals is globals():
        frames = frames.tb_next
    text = type(error).__name__ + (f": {error}" if str(error) else "")
    lines = [line for frame, line in traceback.walk_tb(frames)
             if frame.f_globals.get("__file__") == path]
    if lines:
        text += f" ({os.path.basename(path)}, line {lines[-1]})"
    if isinstance(error, ImportError):
        text += f"; this is {sys.executable}, and ZOPN_PYTHON can name another Python"
    elif isinstance(error, (TypeError, IndexError)) and "integer" in text:
        text += ("; variables are floats unless --integer names them, "
                 "and --var chooses the arguments that are variables")
    trace = "".join(traceback.format_exception(type(error), error, frames))
    return " ".join(text.split()) + "\n" + trace


def main(path: str, name: str) -> None:
    # The protocol moves to descriptors of its own, out of reach of any print or input.
    requests, replies = open(os.dup(0), "rb"), open(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    absolute = os.path.abspath(path)
    for line in requests:
        request = json.loads(line)
        try:
            if "x" not in request:
                call, reply = bind(load(path, name), name, request["names"],
                                   request["integers"] or [], request["restricted"] or [],
                                   lambda text: replies.write(text.encode() + b"\n"))
                roles = request["roles"]
            else:
                reply = reply_for(call(request["x"]), roles)
        except Misuse as error:
            reply = {"error": f"{name} {error}" if "x" in request else str(error)}
        except (Exception, SystemExit) as error:
            reply = {"error": explain(error, absolute)}
            print(reply["error"].partition("\n")[2], end="", file=sys.stderr)
        reply["id"] = request["id"]
        replies.write(json.dumps(reply).encode() + b"\n")
        replies.flush()


main(*sys.argv[1:])
