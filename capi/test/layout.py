"""layout.py FOLDER: holds Python's structs and the Fortran types and constants to the header, as compiled."""
import re
import subprocess
import sys
from pathlib import Path

CAPI, WORK = Path(__file__).resolve().parents[1], Path(sys.argv[1])
MODULE = CAPI / "fortran" / "minnorm.f90"
sys.path.insert(0, str(CAPI.parent / "python" / "src"))
from minnorm import _structs  # noqa: E402


def printed(name: str, source: str, *compiler: str) -> dict[str, int]:
    (WORK / name).write_text(source)
    subprocess.run([*compiler, name, "-o", "layout"], cwd=WORK, check=True)
    lines = subprocess.check_output([WORK / "layout"], text=True).splitlines()
    return {line.split()[0]: int(line.split()[1]) for line in lines}


header = re.sub(r"(?s)/\*.*?\*/", "", (CAPI / "minnorm.h").read_text())
structs = {name: re.findall(r"(\w+)[,;]", body)
           for name, body in re.findall(r"(?s)typedef struct minnorm_(\w+) \{(.*?)\}", header)}
constants = re.findall(r"MINNORM_\w+", " ".join(re.findall(r"(?s)enum \{(.*?)\}", header)))

asked = {name: name for name in constants}
for name, fields in structs.items():
    asked[name] = f"sizeof(minnorm_{name})"
    asked |= {f"{name}.{field}": f"offsetof(minnorm_{name}, {field})" for field in fields}
prints = "".join(f'printf("{key} %d\\n", (int){value});\n' for key, value in asked.items())
in_c = printed("layout.c", f'#include <stdio.h>\n#include "minnorm.h"\nint main(void) {{\n{prints}}}\n',
               "cc", "-I", str(CAPI))

in_python = {}
for name, layout in vars(_structs).items():
    if isinstance(layout, _structs.Layout):
        in_python[name.lower()] = layout.size
        in_python |= {f"{name.lower()}.{field}": offset for field, offset in layout.offsets.items()}

types = re.findall(r"type, bind\(c\) :: minnorm_(\w+)", MODULE.read_text())
lines = ["use minnorm", "implicit none", *(f"type(minnorm_{name}), target :: a_{name}" for name in types)]
lines += [f"print *, '{name}', {name}" for name in constants]
for name in types:
    lines.append(f"print *, '{name}', c_sizeof(a_{name})")
    lines += [f"print *, '{name}.{field}', loc(a_{name}%{field}) - loc(a_{name})" for field in structs[name]]
subprocess.run(["gfortran", "-fsyntax-only", MODULE], cwd=WORK, check=True)  # which writes the module
in_fortran = printed("layout.f90", "\n".join([*lines, "end\n"]),
                     "gfortran", "-ffree-line-length-none", "-I", str(WORK))

for language, found in ("Python", in_python), ("Fortran", in_fortran):
    wanted = {key: value for key, value in in_c.items() if key.partition(".")[0] in found}
    if found != wanted or "problem.size" not in found:
        sys.exit(f"{language} differs from the header in {sorted(found.items() ^ wanted.items())}")
