"""Give Intel Macs their own pins in a file that `pip freeze` wrote.

numba 0.62 is the last with wheels for them, and it needs an older llvmlite and numpy.
"""

import sys
from pathlib import Path

OLDER = {"llvmlite": "0.45.1", "numba": "0.62.1", "numpy": "2.3.5"}
INTEL_MAC = 'sys_platform == "darwin" and platform_machine == "x86_64"'
ELSEWHERE = 'sys_platform != "darwin" or platform_machine != "x86_64"'

path, lines = Path(sys.argv[1]), []
for pin in path.read_text(encoding="utf-8").splitlines():
    name = pin.partition("==")[0]
    if name in OLDER:
        lines += [f"{pin}; {ELSEWHERE}", f"{name}=={OLDER[name]}; {INTEL_MAC}"]
    else:
        lines.append(pin)
path.write_text("\n".join(lines) + "\n", encoding="utf-8")
