"""Call ``main`` of the script that is named on the command line, with JSON as its keywords and as its answer.

The scripts of this folder run with every release and with today's code, so they import nothing from ``tests``.
The reply also says where each module of ``registry`` came from, so that the two cannot be mixed up unnoticed.
"""

import importlib
import json
import sys

if __name__ == "__main__":
    answer = importlib.import_module(sys.argv[1]).main(**json.load(sys.stdin))
    modules = [module for name, module in sys.modules.items() if name.partition(".")[0] == "registry"]
    json.dump({"answer": answer, "module_files": [module.__file__ for module in modules]}, sys.stdout)
