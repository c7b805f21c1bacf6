"""Say at once why this Python cannot install Juglar, where pip would search for minutes."""

import platform
import sys


def refusal(version, system, machine):
    newest, where = (3, 14), ""  # Dagster's limit
    if (system, machine) == ("darwin", "x86_64"):
        newest, where = (3, 13), " on an Intel Mac, where numba has no wheels for a later one"
    if (3, 11) <= version <= newest:
        return None
    return (
        f"Juglar needs Python 3.11 to 3.{newest[1]}{where}. This is {version[0]}.{version[1]}; "
        "try: make PYTHON=python3.12"
    )


if __name__ == "__main__":
    sys.exit(refusal(sys.version_info[:2], sys.platform, platform.machine()))
