import sys
from pathlib import Path

# `python -m` looks in the working folder first, where a user's random.py would be taken for Python's.
if sys.path and sys.path[0] == str(Path.cwd()):
    sys.path.append(sys.path.pop(0))

from rotable.cli import main

main()
