"""The `blockwright` program, and `python -m blockwright.cli`."""

import sys


def start() -> None:
    try:
        from blockwright.cli.main import main
    except KeyboardInterrupt:  # before any command is there to answer it
        print("Interrupted.", file=sys.stderr)
        sys.exit(130)
    main()


if __name__ == "__main__":
    start()
