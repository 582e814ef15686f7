"""The `blockwright` program, and `python -m blockwright.cli`."""

import gc
import os
import sys


def start() -> None:
    gc.set_threshold(50_000)  # what a command loads stays in use, so looking for garbage often only costs time
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy would start threads that nothing here has work for
    try:
        from blockwright.cli.main import main
    except KeyboardInterrupt:  # before any command is there to answer it
        print("Interrupted.", file=sys.stderr)
        sys.exit(130)
    try:
        main()
    except SystemExit as end:
        machine = sys.modules.get("blockwright.engine.native.machine")
        if machine and machine.is_busy() and isinstance(end.code, int):
            sys.stderr.flush()
            os._exit(end.code)  # every command has flushed its output
        raise
    finally:
        gc.freeze()  # Python would go through every object once more on its way out


if __name__ == "__main__":
    start()
