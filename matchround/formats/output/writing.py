"""Files on disk, written whole or not at all."""

import json
import os
from pathlib import Path

from matchround.errors import InputError
from matchround.market import Market
from matchround.result import Result

RESULT_EXTENSIONS = (".csv", ".xlsx", ".json")


def check_output_path(path: str | os.PathLike[str], extensions: tuple[str, ...] = RESULT_EXTENSIONS) -> None:
    """Refuse a path that could not be written, before the work that would fill it."""
    target = Path(path)
    if target.suffix.lower() not in extensions:
        raise InputError.at(str(path), f"The name must end in {' or '.join(extensions)}, which picks the format.")
    try:
        if target.is_dir():
            raise InputError.at(str(path), "This is a folder. Name a file.")
        if not target.parent.is_dir():
            raise InputError.at(str(path), f"There is no folder {target.parent}.")
        if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
            raise InputError.at(str(path), "You have no permission to write there.")
    except OSError as error:
        raise InputError.at(str(path), f"It cannot be written: {error.strerror}.") from error


def write_result(market: Market, result: Result, path: str | os.PathLike[str]) -> None:
    """Write CSV, xlsx or JSON, by the extension."""
    # Imported here, as loading it takes longer than solving a small market.
    from matchround.formats.output.result_tables import result_csv, result_xlsx

    check_output_path(path)
    match Path(path).suffix.lower():
        case ".csv":
            content = result_csv(market, result)
        case ".xlsx":
            content = result_xlsx(market, result)
        case _:
            content = (json.dumps(result.to_json()) + "\n").encode()
    write_whole(path, content)


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    """A full disk or an interruption leaves the earlier file as it was."""
    target = Path(path).resolve()
    draft = target.with_name(f".{os.urandom(8).hex()}.part")
    try:
        with draft.open("xb") as file:
            if target.exists():
                draft.chmod(target.stat().st_mode)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except PermissionError as error:
        cause = f"It cannot be written: {error.strerror}. If it is open in another program, such as Excel, close it."
        raise InputError.at(str(path), cause) from error
    except OSError as error:
        raise InputError.at(str(path), f"It cannot be written: {error.strerror}.") from error
    finally:
        draft.unlink(missing_ok=True)
