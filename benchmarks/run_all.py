"""Run the speed benchmarks, or the named ones, each in its own process. Keep the machine idle."""

import subprocess
import sys
from pathlib import Path

SPEED = (
    "study",
    "loads",
    "farm",
    "explore",
    "mast",
    "tables",
    "surface_speed",
    "reliability",
    "limits",
    "terrain",
    "layout",
)

if __name__ == "__main__":
    failed = []
    for name in sys.argv[1:] or SPEED:
        print(f"\n## {name}\n", flush=True)
        if subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py")]).returncode:
            failed.append(name)
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
