"""`python -m blockwright.cli`."""

from blockwright.cli.main import main

if __name__ == "__main__":
    main()
